"""Table II, Theorem 3.2's bound, and how both depend on the size of the attack."""

import math
from collections.abc import Callable

import numpy as np

from fdinet.numerics.arrays import Floats
from orchestrator.experiments.reproduce.parameters import METHODS, SIZES
from orchestrator.experiments.reproduce.results import Claim, Curve, Estimate, Section, Table, chart
from orchestrator.experiments.reproduce.trials import Case1
from orchestrator.pages.figures import axis, rule

PAPER = {
    "online-greedy": {"unstealthy": 0.650, "stealthy": 0.576},
    "sampled": {"unstealthy": 0.744, "stealthy": 0.661},
    "exhaustive": {"unstealthy": 0.951, "stealthy": 0.873},
    "sorted": {"unstealthy": 0.946, "stealthy": 0.870},
}
TOLERANCE = 0.1
ALMOST = 0.05
BOUND = 1 - 1 / math.e


def average(trials: Case1, method: str, size: float) -> Floats:
    """Each run's average attacked-only rate."""
    rates: Floats = trials[method, size].rate.mean(axis=1)
    return rates


def lead(trials: Case1, first: str, second: str, size: float) -> Estimate:
    return Estimate.of(average(trials, first, size) - average(trials, second, size))


def per_attack(estimates: dict[str, Estimate], spec: str = "+.3f") -> str:
    return ", ".join(f"{value:{spec}} {attack}" for attack, value in estimates.items())


def _matches(ours: Estimate, paper: float) -> bool:
    return abs(ours.mean - paper) + ours.margin <= TOLERANCE


def _sweep(trials: Case1, method: str) -> dict[float, Estimate]:
    sizes = sorted(size for name, size in trials if name == method)
    return {size: Estimate.of(average(trials, method, size)) for size in sizes}


def _cell_claim(trials: Case1, method: str, attack: str) -> Claim:
    paper, sweep = PAPER[method][attack], _sweep(trials, method)
    ours = sweep[SIZES[attack]]
    fitting = [f"{size:g}" for size, rate in sweep.items() if _matches(rate, paper)]
    why = f"Ours differs by {ours.mean - paper:+.3f}. "
    why += f"It matches at size {' or '.join(fitting)}." if fitting else "No size tried matches."
    if method == "online-greedy":
        why += " The paper gives no learning rate for this baseline, and ours is not fitted to it."
    return Claim(
        f"Table II: {method}, {attack}",
        f"{paper:.3f}",
        f"{ours}",
        f"the whole interval lies within {TOLERANCE} of the paper's value",
        _matches(ours, paper),
        why,
    )


def _order_claims(trials: Case1) -> list[Claim]:
    def leads(first: str, second: str) -> dict[str, Estimate]:
        return {attack: lead(trials, first, second, size) for attack, size in SIZES.items()}

    def beats(first: str, second: str, why_not: str = "") -> Claim:
        gaps = leads(first, second)
        return Claim(
            f"{first.capitalize()} scores higher than {second}",
            ", ".join(f"{PAPER[first][a] - PAPER[second][a]:+.3f} {a}" for a in SIZES),
            per_attack(gaps),
            "the paired difference's interval lies above 0 under both attacks",
            all(gap.low > 0 for gap in gaps.values()),
            why_not,
        )

    gaps = leads("sorted", "exhaustive")
    easier = {
        method: Estimate.of(np.subtract(*(average(trials, method, s) for s in SIZES.values())))
        for method in METHODS
    }
    least = min(easier, key=lambda method: easier[method].low)
    return [
        beats("sorted", "sampled"),
        beats(
            "sampled",
            "online-greedy",
            "Sampled draws in proportion to exp(residual), which is close to a blind draw while "
            "residuals are well below 1. "
            "Online-greedy learns links that stay attacked for 50 steps.",
        ),
        Claim(
            "Sorted scores almost the same as exhaustive",
            ", ".join(f"{PAPER['sorted'][a] - PAPER['exhaustive'][a]:+.3f} {a}" for a in SIZES),
            per_attack(gaps),
            f"the paired difference's interval lies within {ALMOST} of 0 under both attacks",
            all(abs(gap.mean) + gap.margin <= ALMOST for gap in gaps.values()),
        ),
        Claim(
            "Every method scores higher under the unstealthy attack",
            f"by at least {min(row['unstealthy'] - row['stealthy'] for row in PAPER.values()):.3f}",
            f"by at least {easier[least]} ({least})",
            "the paired difference's interval lies above 0 for all four",
            easier[least].low > 0,
        ),
    ]


def _bound_claim(rates: dict[str, dict[str, Estimate]], kind: str) -> Claim:
    cells = {f"{m}, {attack}": rates[m][attack] for m in ("sampled", "sorted") for attack in SIZES}
    lowest = min(cells, key=lambda cell: cells[cell].low)
    return Claim(
        f"Theorem 3.2: the scheduler's average {kind} rate is at least 1 - 1/e",
        f"at least {BOUND:.3f}",
        f"lowest {cells[lowest]} ({lowest})",
        "the interval lies above the bound, sorted and sampled, under both attacks",
        cells[lowest].low >= BOUND,
    )


def _cells(samples: Callable[[str, float], Floats]) -> dict[str, dict[str, Estimate]]:
    return {m: {a: Estimate.of(samples(m, size)) for a, size in SIZES.items()} for m in METHODS}


def _plain(cells: dict[str, dict[str, Estimate]], part: str) -> dict[str, dict[str, float]]:
    return {m: {a: getattr(cell, part) for a, cell in row.items()} for m, row in cells.items()}


def section(trials: Case1) -> Section:
    ours = _cells(lambda method, size: average(trials, method, size))
    literal = _cells(lambda method, size: trials[method, size].literal_rate.mean(axis=1))
    blind = Estimate.of(trials["sampled", SIZES["stealthy"]].blind_rate.mean(axis=1))
    sweeps = {method: _sweep(trials, method) for method in METHODS}
    curves = [
        Curve(method, list(sweep), *np.array([(r.mean, r.margin) for r in sweep.values()]).T)
        for method, sweep in sweeps.items()
    ]
    plot = chart(
        "rate-by-size",
        "Average rate at other attack sizes",
        curves,
        axis("greatest norm of the attack", log=True, dtick=None, tickvals=list(sweeps["sorted"])),
        axis("attacked-only rate", range=[0.5, 1.02]),
        rule("1 - 1/e", y=BOUND),
        *(rule(attack, x=size) for attack, size in SIZES.items()),
        mode="lines+markers",
    )
    rows = [
        [method, attack, f"{paper:.3f}", f"{ours[method][attack]}", f"{literal[method][attack]}"]
        for method, row in PAPER.items()
        for attack, paper in row.items()
    ]
    return Section(
        "table2",
        "Table II: how much of the attack each method picks",
        [
            "In Case 1, three of node 5's six links are attacked for 100 steps, and the node picks "
            "three suspects. With f the root of the summed squared residuals, the attacked-only "
            "rate is f(picked and attacked) / f(attacked). The literal rate is f(picked) / f(best "
            "three). The paper defines the literal one, but an exhaustive search scores 1 on that "
            "by definition and less in the paper's table, so the verdicts use the other.",
            f"For scale, three links picked at random would score {blind} on the attacked-only "
            f"rate under the stealthy attack. Theorem 3.2's bound is {BOUND:.3f}.",
        ],
        [
            *(_cell_claim(trials, method, attack) for method in METHODS for attack in SIZES),
            *_order_claims(trials),
            _bound_claim(literal, "literal"),
            _bound_claim(ours, "attacked-only"),
        ],
        [plot],
        [Table(["Method", "Attack", "Paper", "Ours, attacked-only", "Ours, literal"], rows)],
        {
            "table2": _plain(ours, "mean"),
            "table2_margin": _plain(ours, "margin"),
            "table2_literal": _plain(literal, "mean"),
            "table2_paper": PAPER,
            "blind_rate": blind.mean,
            "rates_by_size": {
                method: {f"{size:g}": rate.mean for size, rate in sweep.items()}
                for method, sweep in sweeps.items()
            },
        },
    )
