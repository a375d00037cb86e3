"""A comparison in the terminal, as wide as there is room for."""

from collections.abc import Callable
from typing import Any

from rich.console import Console

from orchestrator.experiments.compare import formatting
from orchestrator.experiments.compare.columns import HEADING, Column, show_columns, width_of
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.compare.sweep import REFERENCE
from orchestrator.formatting import percent

# An interval is symmetric in the logarithm. Up to here, its two sides differ by under 1 %.
_MOST_MARGIN = 0.1


def show_results(results: Results, console: Console) -> None:
    if results["worst"]:
        console.print(f"\nRMSE as a multiple of {REFERENCE}'s. Lower is better.", style="bold")
    _show_ratios(results, console)
    if results["worst"]:
        _show_worst(results, console)
    console.print()
    for note in (*formatting.notes(results), formatting.DELAY):
        console.print(note, style="dim")


def _show_ratios(results: Results, console: Console) -> None:
    groups = formatting.groups(results)
    lines = [line for group in groups.values() for line in group.values()]
    headings, row = {}, HEADING
    for heading, group in groups.items():
        headings[row] = heading
        row += len(group)

    def columns(text: Callable[[dict[str, Any]], str]) -> list[Column]:
        return [
            [*_two_lines(name), *(text(line[name]) for line in lines)]
            for name in formatting.ranked(results)
        ]

    labels = ["", "", *(attack for group in groups.values() for attack in group)]
    reference = [REFERENCE, "RMSE", *(formatting.rmse(line[REFERENCE]["rmse"]) for line in lines)]
    bare = columns(lambda cell: formatting.ratio(cell["ratio"]))
    layouts = ([reference, *columns(_with_margin)], [reference, *bare])
    fitting = (each for each in layouts if width_of([labels, *each], 2) <= console.width)
    show_columns(labels, next(fitting, bare), console, headings)


def _with_margin(cell: dict[str, Any]) -> str:
    if cell["interval"] is None or not cell["ratio"]:
        return formatting.ratio(cell["ratio"])
    above = cell["interval"][1] / cell["ratio"] - 1
    margin = f"±{above:.0%}" if above <= _MOST_MARGIN else f"({formatting.interval(cell)})"
    return f"{formatting.ratio(cell['ratio'])} {margin:>4}"


def _show_worst(results: Results, console: Console) -> None:
    worst = results["worst"]
    labels, means = ["", "", *formatting.ranked(results)], [case["means"] for case in worst]
    console.print("\nEach defense's worst case", style="bold")
    cases = [
        ["", "ratio", *(formatting.ratio(case["ratio"]) for case in worst)],
        ["", "95 % interval", *(formatting.interval(case) or "-" for case in worst)],
        ["", "where", *(formatting.place(case, results) for case in worst)],
    ]
    show_columns(labels, cases, console)
    console.print("\nMeans over the rows", style="bold")
    averages = [
        ["honest", "left out", *(percent(mean["excluded_honest"]) for mean in means)],
        ["attacked", "admitted", *(percent(mean["admitted_attacked"]) for mean in means)],
        ["size", "admitted", *(percent(mean.get("admitted_size")) for mean in means)],
        ["delay", "in steps", *map(formatting.delay, means)],
        ["never", "excluded", *(percent(mean["never_excluded"]) for mean in means)],
    ]
    show_columns(labels, averages, console)


def _two_lines(name: str) -> tuple[str, str]:
    first, _, second = name.rpartition(":" if ":" in name else "-")
    return first, second
