"""The verdicts, for the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from orchestrator.experiments.reproduce.parameters import SIZES
from orchestrator.experiments.reproduce.results import Claim


def show_verdicts(claims: Sequence[Claim], console: Console) -> None:
    table = Table("Claim", "Paper", "Ours (95 % interval)", box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("Holds", no_wrap=True)
    for claim in claims:
        holds = Text("yes") if claim.holds else Text("NO", style="bold yellow")
        table.add_row(claim.claim, claim.paper, claim.ours, holds)
    console.print(table)
    for claim in claims:
        if not claim.holds:
            console.print(Text.assemble((f"Not reproduced: {claim.claim}. ", "bold"), claim.why))
    sizes = " and ".join(f"{size:g} ({attack})" for attack, size in SIZES.items())
    reproduced = sum(claim.holds for claim in claims)
    console.print(f"\n{reproduced} of {len(claims)} claims reproduced, with attacks up to {sizes}.")
