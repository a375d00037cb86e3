"""False negatives and false positives against the detector's sensitivity, 1/upsilon."""

import numpy as np

from fdinet.numerics.arrays import Floats
from orchestrator.experiments.reproduce.parameters import (
    BETAS,
    INVERSE_UPSILONS,
    SIZES,
    detector_with,
    sorted_with,
)
from orchestrator.experiments.reproduce.results import Claim, Curve, Estimate, Section, chart
from orchestrator.experiments.reproduce.trials import Case1, Links
from orchestrator.pages.figures import axis, rule

LOW = 0.2
_PAPERS_CHOICE = 0.5
_KINDS = {"FN": "False negatives", "FP": "False positives"}
_OURS, _BASELINE = "β = 0.5", "detector on all links"


def error_rates(links: Links, inverse_upsilon: float, *, tests_all: bool) -> dict[str, Floats]:
    """Each run's FN and FP. Using each test's chance to fire spares the noise of its draw."""
    alarm = -np.expm1(-links.residuals * inverse_upsilon) * (tests_all | links.excluded)
    return {
        "FN": np.mean(1 - alarm, axis=(1, 2), where=links.attacked),
        "FP": np.mean(alarm, axis=(1, 2), where=~links.attacked),
    }


def _measure(trials: Case1) -> dict[str, dict[str, Floats]]:
    """By kind of error and by defense, as (runs, sensitivities)."""
    size = SIZES["stealthy"]
    rates = {
        f"β = {beta:g}": [
            error_rates(trials[sorted_with(beta), size], v, tests_all=False)
            for v in INVERSE_UPSILONS
        ]
        for beta in BETAS
    }
    rates[_BASELINE] = [
        error_rates(trials[detector_with(v), size], v, tests_all=True) for v in INVERSE_UPSILONS
    ]
    return {
        kind: {name: np.column_stack([at[kind] for at in row]) for name, row in rates.items()}
        for kind in _KINDS
    }


def _claims(rates: dict[str, dict[str, Floats]]) -> list[Claim]:
    at = INVERSE_UPSILONS.index(_PAPERS_CHOICE)
    fn, fp = ([Estimate.of(column) for column in rates[kind][_OURS].T] for kind in _KINDS)
    worse = [max(miss.high, false.high) for miss, false in zip(fn, fp, strict=True)]
    best = worse.index(min(worse))
    falls, rises = -np.diff(rates["FN"][_OURS]), np.diff(rates["FP"][_OURS])

    def lower(kind: str, why_not: str = "") -> Claim:
        gap = Estimate.of((rates[kind][_OURS] - rates[kind][_BASELINE])[:, at])
        return Claim(
            f"The scheduler has a lower {kind} than the detector on all links",
            "lower",
            f"difference {gap:+.4f}",
            "at β = 1/upsilon = 0.5, the paired difference's interval lies below 0",
            gap.high < 0,
            why_not,
        )

    return [
        Claim(
            "As 1/upsilon grows, FN falls and FP rises",
            "FN falls, FP rises",
            f"FN from {fn[0]} to {fn[-1]}, FP from {fp[0]} to {fp[-1]}",
            "at β = 0.5, the interval of every change between sensitivities has that sign",
            all(Estimate.of(change).low > 0 for change in np.hstack([falls, rises]).T),
        ),
        Claim(
            "FN and FP are both low at β = 1/upsilon = 0.5",
            "both low",
            f"FN {fn[at]}, FP {fp[at]}",
            f"both intervals lie below {LOW}",
            worse[at] <= LOW,
            f"A residual of {SIZES['stealthy']:g} fires this detector with probability "
            f"{-np.expm1(-SIZES['stealthy'] * _PAPERS_CHOICE):.2f}. The best balance tried is at "
            f"1/upsilon = {INVERSE_UPSILONS[best]:g}: "
            f"FN {fn[best].mean:.2f}, FP {fp[best].mean:.2f}.",
        ),
        lower("FN", "It runs the same test on fewer links, so on equal residuals it misses more."),
        lower("FP"),
    ]


def section(trials: Case1) -> Section:
    rates = _measure(trials)
    plots = [
        chart(
            title.lower().replace(" ", "-"),
            f"{title}, stealthy attack",
            [Curve.of(name, INVERSE_UPSILONS, samples) for name, samples in rates[kind].items()],
            axis("1/upsilon", log=True),
            axis(kind, range=[-0.03, 1.03]),
            rule("the paper's choice", x=_PAPERS_CHOICE, top=kind == "FP"),
            mode="lines+markers",
        )
        for kind, title in _KINDS.items()
    ]
    text = (
        "A tested link raises an alarm with probability 1 - exp(-residual / upsilon). FN is the "
        "expected share of attacked messages into node 5 with no alarm, and FP that of honest ones "
        "with one. "
        "The scheduler tests only its suspects, and leaves them out whether they fire or not."
    )
    return Section("detection", "Missed and false alarms", [text], _claims(rates), plots)
