"""The suite's summary in the terminal."""

from pathlib import Path

from rich.console import Console

from orchestrator.console.streams import printable
from orchestrator.experiments.compare.columns import show_columns
from orchestrator.experiments.compare.formatting import ratio
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.suite import formatting
from orchestrator.experiments.suite.results import rerun


def show_results(results: Results, console: Console) -> None:
    rows = results["summary"]
    groups = [group for group in formatting.groups(results) if group.in_terminal]
    console.print(
        "\nThe worst of each group: the RMSE over a reference's, or a share", style="bold"
    )
    columns = [
        [*g.heading, *(formatting.figure(g, row["groups"][g.key]["worst"]) for row in rows)]
        for g in groups
    ]
    show_columns(["", "", *(row["pair"] for row in rows)], columns, console)
    console.print()
    for group in groups:
        console.print(f"{' '.join(group.heading)}: {group.meaning}", style="dim")

    console.print("\nEach pair's worst case, over the centralised filter", style="bold")
    for row in rows:
        worst = row["worst"]
        line = f"{row['pair']}: {ratio(worst['over_centralised'])} on {worst['case']}"
        command = rerun(worst, results["runs"], Path(results["folder"]))
        console.print(printable(line), soft_wrap=True)
        console.print(printable(f"  {command}"), style="dim", soft_wrap=True)
    console.print(f"\n{formatting.note(results)}", style="dim")
