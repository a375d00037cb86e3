"""The paper's battery result: what we can count and time, and what its own figures imply."""

from dataclasses import replace

import numpy as np

from fdinet.defenses.detector import Detector
from fdinet.defenses.none import NoDefense
from fdinet.defenses.scheduler import Scheduler
from fdinet.numerics.arrays import Floats
from fdinet.simulation.api import simulate
from orchestrator.experiments.reproduce.parameters import Effort
from orchestrator.experiments.reproduce.results import (
    Claim,
    Curve,
    Estimate,
    Plot,
    Section,
    Table,
    chart,
)
from orchestrator.experiments.reproduce.timing import BATCHES, Centres, microseconds
from orchestrator.experiments.reproduce.trials import example
from orchestrator.pages.figures import axis, rule

DEGREE, SUSPECTS = 10, 2
NONE, SCHEDULED, ALL = "no defense", "scheduler plus detector", "detector on all links"
#: The volts that the centre's battery lost in 600 minutes.
DROPS = {NONE: 0.773, SCHEDULED: 0.871, ALL: 0.918}
PAPERS_SAVING = 1 - (DROPS[SCHEDULED] - DROPS[NONE]) / (DROPS[ALL] - DROPS[NONE])
#: In detector calls, from: saving = 1 - (scheduler's cost + suspects) / degree.
PAPERS_SCHEDULER_COST = DEGREE * (1 - PAPERS_SAVING) - SUSPECTS

_SCHEDULER = Scheduler(suspects=SUSPECTS)
_DEFENSES = {NONE: NoDefense(), SCHEDULED: _SCHEDULER, ALL: Detector()}

#: By kind of batch, part of the step and defense: each round's microseconds.
Times = dict[tuple[str, str, str], Floats]


def modelled_saving(degree: Floats, suspects: Floats | int, *, scaled: bool) -> Floats:
    """If `scaled`, the scheduler's cost grows with suspects x degree, as its loops do."""
    work = suspects * degree / (SUSPECTS * DEGREE) if scaled else 1
    return 1 - (PAPERS_SCHEDULER_COST * work + suspects) / degree


def detector_calls() -> dict[str, float]:
    """At the centre, for each step: the scheduler tests its suspects, the detector all it hears."""
    result = simulate(example("three-phase"), defense=_SCHEDULER)
    centre = result.scenario.model.receivers == 0
    tested = {SCHEDULED: result.excluded[0], ALL: np.isfinite(result.residuals[0])}
    return {NONE: 0.0} | {n: float(t[:, centre].sum(axis=1).mean()) for n, t in tested.items()}


def measure(effort: Effort) -> Times:
    tasks = {}
    for kind, copies in BATCHES.items():
        centres = Centres(example("three-phase").model, copies)
        tasks[kind, "selection", SCHEDULED] = centres.selection(_SCHEDULER)
        for name, defense in _DEFENSES.items():
            tasks[kind, "step", name] = centres.step(defense)
            tasks[kind, "decision", name] = centres.decision(defense)
    # These differ by little, so they are timed for longer.
    return microseconds(tasks, replace(effort, timing_seconds=3 * effort.timing_seconds))


def _model_plot() -> Plot:
    degree = np.arange(4.0, 31.0, 2)
    return chart(
        "energy-model",
        "A model, not a measurement: the saving at other degrees",
        [
            Curve(f"{name}, {cost} cost", degree, 100 * modelled_saving(degree, q, scaled=scaled))
            for name, q in ((f"{SUSPECTS} suspects", SUSPECTS), ("half suspected", degree // 2))
            for cost, scaled in (("fixed", False), ("growing", True))
        ],
        axis("neighbours"),
        axis("modelled saving, %", range=[-120, 100]),
        rule("break-even", y=0),
        rule("the paper's bench", x=DEGREE),
    )


def section(times: Times, calls: dict[str, float]) -> Section:
    def ratios(part: str, name: str, against: str) -> dict[str, Estimate]:
        return {k: Estimate.of(times[k, part, name] / times[k, part, against]) for k in BATCHES}

    def listed(estimates: dict[str, Estimate]) -> str:
        return ", ".join(f"{value:.1f} times ({kind})" for kind, value in estimates.items())

    # Scheduling pays once the calls that it spares cost more than the selection.
    spared = calls[ALL] - calls[SCHEDULED]
    needed = {kind: times[kind, "selection", SCHEDULED] / spared for kind in BATCHES}
    one_call = {kind: times[kind, "decision", ALL] / calls[ALL] for kind in BATCHES}
    factor = {kind: Estimate.of(needed[kind] / one_call[kind]) for kind in BATCHES}
    cost = ratios("decision", SCHEDULED, ALL)
    steps = {name: ratios("step", name, NONE) for name in _DEFENSES}
    rows = [
        [name, f"{DROPS[name]:.3f} V", f"{calls[name]:g}"]
        + [
            f"{times[kind, 'step', name].mean():.1f} µs"
            + ("" if name == NONE else f" ({steps[name][kind]:.2f} times)")
            for kind in BATCHES
        ]
        for name in _DEFENSES
    ]
    break_even = [
        [k, f"{Estimate.of(one_call[k]):.3f}", f"{Estimate.of(needed[k]):.3f}", f"{factor[k]:.1f}"]
        for k in BATCHES
    ]
    return Section(
        "energy",
        "Energy at the centre of a star",
        [
            f"The paper's bench has a centre with {DEGREE} neighbours and {SUSPECTS} suspects, and "
            f"its battery drops give {PAPERS_SAVING:.1%} less energy for detection. We have no "
            "battery: we count detector calls and time numpy, which is not a microcontroller. "
            f"Scheduling saves energy once a detector call costs more than 1/{spared:g} of a "
            "selection, since it spares that many calls.",
            f"The paper's drops imply that its scheduler cost {PAPERS_SCHEDULER_COST:.1f} detector "
            "calls. The plot carries that one number to other degrees, either fixed or growing "
            "with suspects times neighbours, as the algorithm's loops do.",
        ],
        [
            Claim(
                "Scheduling calls the detector less often",
                f"{SUSPECTS} calls a step against {DEGREE}",
                f"{calls[SCHEDULED]:g} against {calls[ALL]:g} (exact)",
                "fewer calls a step at the centre",
                spared > 0,
            ),
            Claim(
                "Scheduling saves energy, with CPU time standing in for it",
                f"{1 - PAPERS_SAVING:.2f} times the cost of testing all links",
                listed(cost),
                "the time ratio's interval lies below 1 in either batch",
                any(ratio.high < 1 for ratio in cost.values()),
                "The paper's detector is one comparison a link. To break even, a call would have "
                f"to cost {listed(factor)} as much as ours.",
            ),
        ],
        [_model_plot()],
        [
            Table(
                ["Defense", "Paper's drop", "Detector calls", *(f"Step, {k}" for k in BATCHES)],
                rows,
            ),
            Table(["CPU time", "Detector call, µs", "Break-even call, µs", "Ratio"], break_even),
        ],
        {
            "energy": {
                "detector_calls": calls,
                "step_microseconds": {
                    k: {n: float(times[k, "step", n].mean()) for n in _DEFENSES} for k in BATCHES
                },
                "break_even_microseconds": {k: float(t.mean()) for k, t in needed.items()},
                "break_even_against_our_detector": {k: f.mean for k, f in factor.items()},
                "paper_scheduler_cost_in_calls": PAPERS_SCHEDULER_COST,
            }
        },
    )
