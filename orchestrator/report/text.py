"""A run in words and small tables."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fdinet.numerics.arrays import DIVERGED, Ints
from fdinet.scenario.bundle import SCENARIO_FILE
from fdinet.suggestions import listing
from orchestrator.formatting import percent, times_limit
from orchestrator.report.aggregate import Aggregate

MOST_ROWS = 100
_MOST_SCENARIO_BYTES = 100_000
_ENDINGS = {
    "degraded": "The run lost a service or a link, and went on without it.",
    "interrupted": "The run was stopped early.",
    "failed": "The run failed.",
    "unfinished": "The run has no summary: it was killed, or is still going. The measures are "
    "computed from the steps on disk.",
}


@dataclass
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    total: int


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def headline(aggregate: Aggregate) -> tuple[str, str]:
    """The verdict, and its tone."""
    if not aggregate.steps:
        return "No step was completed.", "bad"
    devices = aggregate.summary.get("devices", [])
    if aggregate.summary.get("error") and devices and not any(d.get("readings") for d in devices):
        return "No device gave a reading.", "bad"
    said, tone = _on_links(aggregate)
    if falsified := len(aggregate.falsified):
        said += f" {counted(falsified, 'sensor')} gave false readings."
    return said.strip() or "No attack was injected.", tone


def _on_links(aggregate: Aggregate) -> tuple[str, str]:
    worst = aggregate.links.worst()
    outcomes = Counter(found := aggregate.links.outcomes(worst))
    if not (total := outcomes.total()):
        return "", "plain"
    links, caught = counted(total, "attacked link"), outcomes["caught"]
    losses = []
    if cut := outcomes["cut"]:
        losses.append(f"cut {counted(cut, 'link')}" if cut == total else f"cut {cut:,}")
    if len(lossy := worst[[outcome == "lossy" for outcome in found]]):
        share = percent(aggregate.links.lost[lossy].sum() / aggregate.links.targeted[lossy].sum())
        losses.append(f"left {counted(len(lossy), 'link')} with no message at {share} of the steps")
    lost = ", and ".join(losses)
    if not caught + outcomes["missed"]:
        return f"The attack {lost}.", "plain"
    if total in (caught, outcomes["missed"]):
        which = {1: "the attacked link", 2: "both attacked links"}.get(total, f"all {links}")
        verb, tone = ("caught", "good") if caught else ("missed", "bad")
        return f"The defense {verb} {which}.", tone
    rest = f" The attack {lost}." if lost else ""
    tone = "bad" if outcomes["missed"] else "good"
    return f"The defense caught {caught:,} of {links}.{rest}", tone


def verdict(aggregate: Aggregate) -> str:
    """What got through, at what price, and how good the estimates were."""
    summary, said = aggregate.summary, []
    if (admitted := summary["admitted_attacked"]) is not None:
        said.append(f"Of the altered messages, {percent(admitted)} got through.")
    if (size := summary["admitted_size"]) is not None:
        said.append(f"Of the size that was injected, {percent(size)} did.")
    if (excluded := summary["excluded_honest"]) is not None:
        said.append(f"Of the honest messages, {percent(excluded)} were left out.")
    if summary["rmse"] is not None:
        ratio = times_limit(summary)
        beside = f", {ratio} times the centralised limit" if ratio else ""
        said.append(f"The estimates were off by {_rmse(aggregate)} (RMS){beside}.")
    elif aggregate.curves["error"].known:
        said.append("The warm-up covers every step, so none is scored.")
    elif (spread := aggregate.curves["disagreement"]).known:
        end = f"{spread.values[spread.values >= 0][-1]:.3g} {aggregate.run.unit}".strip()
        said.append(f"The truth is unknown. At the end, the sensors disagreed by {end} (RMS).")
    return " ".join(said)


def threats(aggregate: Aggregate) -> list[str]:
    """What the table of links does not tell."""
    said, channel = [], aggregate.run.channel

    def named(nodes: Ints) -> str:
        return listing([aggregate.run.ids[node] for node in nodes], 20)

    if len(aggregate.compromised):
        said.append(f"Compromised, so not scored or plotted: node {named(aggregate.compromised)}.")
    if count := int(aggregate.false_readings.sum()):
        said.append(
            f"{counted(count, 'false reading')}, at sensor {named(aggregate.falsified)}. From the "
            "first on, alarms on such a node's untouched links count as neither true nor false."
        )
    if loss := channel.get("loss"):
        said.append(f"The channel loses {percent(loss)} of all messages, which is no attack.")
    return said


def status(aggregate: Aggregate) -> tuple[str, str]:
    """How the run ended, and the tone. Ctrl-C is the normal end of one that has no last step."""
    ending = aggregate.summary["status"]
    if ending == "interrupted" and aggregate.summary.get("endless") and aggregate.steps:
        return "stopped", "good"
    return ending, "good" if ending == "complete" else "bad"


def troubles(aggregate: Aggregate) -> list[str]:
    summary = aggregate.summary
    said = [" ".join(filter(None, [_ENDINGS.get(status(aggregate)[0]), summary.get("error")]))]
    for label, names in (
        (
            "Sensors whose service was down at the end",
            [aggregate.run.ids[n] for n in aggregate.down],
        ),
        ("Silent sensors at the end", summary["silent_nodes"]),
        ("Links that went silent", summary.get("cut_links")),
    ):
        if names:
            said.append(f"{label}: {listing([str(name) for name in names], 20)}.")
    if (summary["rmse"] or 0) > DIVERGED:
        said.append("The plant or the estimates diverged, so the error's size means nothing.")
    if rejected := summary.get("rejected_messages"):
        said.append(f"Rejected as malformed or foreign: {counted(rejected, 'message')}.")
    return [line for line in said if line]


def measures(aggregates: Sequence[Aggregate]) -> list[dict[str, str]]:
    """Each run's, under the same names. A measure that no run has is left out."""
    runs = [_measures(aggregate) for aggregate in aggregates]
    names = [name for name in runs[0] if any(run[name] for run in runs)]
    return [{name: run[name] or "n/a" for name in names} for run in runs]


def _measures(aggregate: Aggregate) -> dict[str, str | None]:
    summary = aggregate.summary
    sent, size = summary.get("bytes_per_step"), summary["admitted_size"]
    return {
        "Error (RMSE)": _rmse(aggregate),
        "Centralised limit": _error(aggregate, "rmse_centralised"),
        "Times the limit": times_limit(summary),
        "After the reading": _error(aggregate, "rmse_filtered"),
        "Bytes a step": None if sent is None else f"{sent:,}",
        "Altered, got through": percent(summary["admitted_attacked"]),
        "Size, got through": None if size is None else percent(size),
        "Honest, left out": percent(summary["excluded_honest"]),
        "Missed alarms": percent(summary["missed_alarms"]),
        "False alarms": percent(summary["false_alarms"]),
        "Messages lost": f"{summary['lost_messages']:,}",
    }


def setting(aggregate: Aggregate) -> str:
    run, runs = aggregate.run, aggregate.summary["runs"]
    text = f"{counted(len(run.ids), 'sensor')}, {counted(aggregate.steps, 'step')}, "
    text += f"estimator {run.estimator}, defense {run.defense}, seed {run.seed}."
    if run.warmup:
        text += f" The measures start at step {run.warmup + 1:,}."
    if runs > 1:
        covered, rest = (
            ("measures and the error", "other plots") if run.errors else ("measures", "plots")
        )
        text += f" The {covered} cover {runs:,} runs; the {rest} and the links show the first."
    return text


def _rmse(aggregate: Aggregate) -> str:
    return _error(aggregate, "rmse", aggregate.summary["rmse_margin"]) or "n/a"


def _error(aggregate: Aggregate, key: str, margin: float | None = None) -> str | None:
    if (rmse := aggregate.summary.get(key)) is None:
        return None
    value = f"{rmse:#.3g}".rstrip(".") + (f" ± {margin:.2g}" if margin else "")
    return f"{value} {aggregate.run.unit}".strip()


def attacked_links(aggregate: Aggregate, most: int) -> Table:
    links, worst = aggregate.links, aggregate.links.worst()
    rows = [
        [
            aggregate.run.link_name(int(links.codes[place])),
            outcome,
            f"{links.targeted[place]:,}",
            *(percent(n[place] / links.targeted[place]) for n in (links.admitted, links.lost)),
        ]
        for place, outcome in zip(worst[:most], links.outcomes(worst[:most]), strict=True)
    ]
    headings = ["Link", "Outcome", "Steps", "Got through", "Lost"]
    return Table("Attacked links", headings, rows, len(worst))


def devices(aggregate: Aggregate) -> list[Table]:
    """Lost services, and a table for each set of counters that devices have."""
    groups = [("Lost services", aggregate.summary.get("lost_services", []))]
    kinds: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for device in aggregate.summary.get("devices", []):
        kinds.setdefault(tuple(device), []).append(device)
    groups += [("Device counters", devices) for devices in kinds.values()]
    return [
        Table(
            title,
            [key.replace("_", " ").capitalize() for key in rows[0]],
            [[_cell(key, value) for key, value in row.items()] for row in rows[:MOST_ROWS]],
            len(rows),
        )
        for title, rows in groups
        if rows
    ]


def _cell(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{100 * value:.2f} %" if key.startswith("duty") else f"{value:,.1f}"
    if isinstance(value, list):
        return listing([str(item) for item in value])
    return "" if value is None else str(value)[:500]


def command(aggregate: Aggregate) -> str:
    """One that repeats the run. The saved scenario holds what the flags had changed."""
    folder, summary = aggregate.run.folder, aggregate.summary
    networked = any((folder / name).exists() for name in ("services.json", "logs/orchestrator.log"))
    path = str(folder / SCENARIO_FILE)
    words = ["fdinet", "run" if networked else "simulate", "./" * path.startswith("-") + path]
    if summary["runs"] > 1:
        words += ["--runs", str(summary["runs"])]
    if aggregate.steps and summary["status"] in ("interrupted", "unfinished"):
        words += ["--steps", str(aggregate.steps)]
    return shlex.join(words)


def scenario(aggregate: Aggregate) -> str:
    content = (aggregate.run.folder / SCENARIO_FILE).read_bytes()
    if len(content) > _MOST_SCENARIO_BYTES:
        # The long lists are in the middle, and the defense and attacks at the end.
        half = _MOST_SCENARIO_BYTES // 2
        content = content[:half] + b"\n# ... the rest is in the run folder ...\n" + content[-half:]
    return content.decode(errors="replace")
