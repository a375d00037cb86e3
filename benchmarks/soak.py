"""Memory and files over a long run: python -m benchmarks.soak [--steps N] [--period SECONDS]

By default it takes a million steps in lockstep. With --period the clock is realtime; the
shortest period is 0.001 s, at which a million steps take 17 minutes.
"""

import json
import tempfile
from argparse import ArgumentParser
from pathlib import Path

from benchmarks.harness import Sample, print_table, watch_run

_ROWS = 10


def scenario(steps: int, period: float | None) -> dict[str, object]:
    """Two sensors and one attacked link: every kind of service, and the least work a step."""
    clock = {"mode": "realtime", "period": period} if period else {"mode": "lockstep"}
    return {
        "name": "soak",
        "steps": steps,
        "clock": clock | {"timeout": 30},
        "plant": {"states": ["x"], "A": [[0.9]], "Q": 0.1, "x0": [0]},
        "sensors": {"count": 2, "C": [[1]], "R": 0.1},
        "network": {"edges": [[1, 2]]},
        "defense": {"name": "none"},
        "attacks": [{"kind": "bias", "links": ["2->1"], "value": [1]}],
    }


def row(sample: Sample, services: list[str]) -> list[str]:
    memory = (f"{sample.rss[name]:.1f}" for name in services)
    return [f"{sample.step:,}", f"{sample.seconds:.0f}", str(sample.parts), *memory]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--period", type=float, help="Use the realtime clock.")
    parser.add_argument("--workers", help="As for `fdinet run`.")
    parser.add_argument("--no-attack", action="store_true", help="Leave the attacker out.")
    options = parser.parse_args()
    data = scenario(options.steps, options.period) | ({"attacks": []} if options.no_attack else {})
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "soak.yaml")
        file.write_text(json.dumps(data))
        flags = ["--workers", options.workers] if options.workers else []
        summary, samples = watch_run(str(file), *flags)

    clock = f"realtime, {options.period:g} s a step" if options.period else "lockstep"
    print(f"{summary['steps']:,} steps ({clock}), {summary['rounds_per_second']:,.0f} a second\n")
    if not samples:
        raise SystemExit("the run was too short to measure")
    services = list(samples[0].rss)
    shown = samples[:: max(len(samples) // _ROWS, 1)]
    print_table(
        ["Step", "Seconds", "Parquet files", *(f"{name}, MiB RSS" for name in services)],
        *(row(sample, services) for sample in shown),
        *[row(samples[-1], services)] * (shown[-1] is not samples[-1]),
    )
    print(f"At most {max(sample.parts for sample in samples)} Parquet files at a time.")


if __name__ == "__main__":
    main()
