"""The arguments that several commands share."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from orchestrator.console.streams import complain

if TYPE_CHECKING:
    from fdinet.scenario import Scenario
    from fdinet.scenario.paths import Draft

LAUNCHED_AT = time.monotonic()
DEFAULT_SCENARIO = "reactor"
DEFAULT_PAGE = "127.0.0.1"

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or the name of a shipped example.")
]
Steps = Annotated[int | None, Option(min=1, help="Run this many steps instead.")]
Seed = Annotated[int | None, Option(min=0, help="Use this seed instead.")]
EstimatorName = Annotated[str | None, Option(help="Use this estimator instead.")]
DefenseName = Annotated[str | None, Option(help="Use this defense instead.")]
Sets = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change one key, as in defense.beta=0.2 or attacks.0.start=50. Repeatable.",
    ),
]
Labels = Annotated[
    list[str] | None,
    Option(
        "--label",
        metavar="NAME=TEXT",
        help="Print this text for a path or a name, in figures and LaTeX. Repeatable.",
    ),
]
Workers = Annotated[
    int | None, Option(min=1, help="Share the sensors among this many node services.")
]
Cluster = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Do the work on the Dask cluster with this scheduler."),
]
Tap = Annotated[
    Literal["attacked", "all"],
    Option(help="The links that pass through the attacker. With `all`, any can be attacked live."),
]
Page = Annotated[
    str,
    Option(
        metavar="HOST[:PORT]|off",
        help="Where to serve the live page. Beyond loopback, reading needs the token too.",
    ),
]
Out = Annotated[
    Path | None, Option(help="The run folder, which must be new or empty. By default under runs/.")
]
KeyFiles = Annotated[
    Path | None,
    Option(help="The folder from `fdinet keys`, to authenticate and encrypt all links."),
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Patience = Annotated[float, Option(min=1, help="Seconds to wait for the others at start-up.")]


def assignments(sets: list[str] | None) -> dict[str, str]:
    """The text that `--set` gives each path, in the order given."""
    from fdinet.scenario.paths import refuse_repeats
    from fdinet.scenario.values import assignment

    pairs = [assignment(text) for text in sets or ()]
    refuse_repeats([path for path, _ in pairs])
    return dict(pairs)


def values_of(texts: dict[str, str]) -> dict[str, Any]:
    """The one value of each assignment, in the order in which they apply."""
    from fdinet.scenario.paths import in_order
    from fdinet.scenario.values import one_value

    return {path: one_value(path, texts[path]) for path in in_order(list(texts))}


def draft_of(source: str, **changes: object) -> "Draft":
    """The scenario's data, with those changes that were given."""
    from fdinet.scenario.paths import Draft

    return Draft.of(source, **{key: value for key, value in changes.items() if value is not None})


def read(source: str, sets: list[str] | None = None, **changes: object) -> "Scenario":
    """The scenario with those changes that were given, and then each `--set`."""
    values = values_of(assignments(sets))
    return draft_of(source, **changes).set_all(values).build()


def load(source: str, sets: list[str] | None = None, **changes: object) -> "Scenario":
    """As `read`, after printing the scenario's warnings."""
    scenario = read(source, sets, **changes)
    warn(scenario.warnings)
    return scenario


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        complain("warning", warning)
