"""What the suite's terminal tables and its page have in common."""

from orchestrator.experiments.compare.formatting import ratio
from orchestrator.experiments.compare.results import Results
from orchestrator.experiments.suite.groups import GROUPS, Group
from orchestrator.formatting import percent


def groups(results: Results) -> list[Group]:
    """Those that have a case."""
    return [group for group in GROUPS if group.key in results["summary"][0]["groups"]]


def figure(group: Group, value: float | None) -> str:
    return ratio(value) if group.is_ratio else percent(value)


def note(results: Results) -> str:
    first, last = results["seeds"][0], results["seeds"][-1]
    seeds = f"seed {first}" if first == last else f"seeds {first} to {last}"
    runs = "1 run" if results["runs"] == 1 else f"{results['runs']} runs"
    return (
        f"The problems are drawn from {seeds}. Each cell is {runs} of {results['steps']} steps, "
        f"the first {results['warmup']} not scored. "
        f"One draw took {results['cpu_seconds_per_draw']:,.0f} s of CPU."
    )
