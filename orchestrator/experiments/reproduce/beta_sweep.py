"""The rate step by step, for three weights of history."""

import numpy as np

from orchestrator.experiments.reproduce.parameters import BETAS, SIZES, sorted_with
from orchestrator.experiments.reproduce.rates import ALMOST, BOUND, average, lead
from orchestrator.experiments.reproduce.results import (
    Claim,
    Curve,
    Estimate,
    Plot,
    Section,
    Table,
    chart,
)
from orchestrator.experiments.reproduce.trials import Case1, example
from orchestrator.pages.figures import axis, rule


def _plot(trials: Case1, attack: str) -> Plot:
    rates = {beta: trials[sorted_with(beta), SIZES[attack]].rate for beta in BETAS}
    return chart(
        f"rate-by-step-{attack}",
        f"Rate at each step, {attack} attack",
        [Curve.of(f"β = {b:g}", np.arange(r.shape[1]) + 1, r) for b, r in rates.items()],
        axis("step"),
        axis("attacked-only rate", range=[0.5, 1.02]),
        rule("1 - 1/e", y=BOUND),
        rule("attack moves", x=example("reactor-case1").attacks[-1].settings["start"]),
    )


def section(trials: Case1) -> Section:
    sizes = sorted(size for name, size in trials if name == "sorted")
    means = {
        size: {beta: Estimate.of(average(trials, sorted_with(beta), size)) for beta in BETAS}
        for size in sizes
    }
    large = SIZES["unstealthy"]
    ranked = sorted(BETAS, key=lambda beta: means[large][beta].mean)
    worst, best = ranked[0], ranked[-1]
    spread = lead(trials, sorted_with(best), sorted_with(worst), large)
    leads = {b: lead(trials, "sorted", sorted_with(b), SIZES["stealthy"]) for b in (0.2, 1.0)}
    winners = {size: max(row, key=lambda beta: row[beta].mean) for size, row in means.items()}
    names = {size: f" ({attack})" for attack, size in SIZES.items()}
    rows = [
        [f"{size:g}{names.get(size, '')}", *map(format, row.values()), f"{winners[size]:g}"]
        for size, row in means.items()
    ]
    return Section(
        "history",
        "The weight of history, β",
        [
            "The sorted scheduler in Case 1. Halfway through, the attack leaves neighbour 10 for "
            "neighbour 3. The table gives the average rate at every attack size tried."
        ],
        [
            Claim(
                "Under the unstealthy attack, β makes little difference",
                "little difference",
                f"β = {best:g} leads β = {worst:g} by {spread}",
                f"the interval of the widest paired difference lies below {ALMOST}",
                spread.high <= ALMOST,
                "The more history weighs, the longer the old suspect stays after the attack moves.",
            ),
            Claim(
                "Under the stealthy attack, β = 0.5 is best",
                "better than 0.2 and 1",
                ", ".join(f"{gap:+.3f} over β = {beta:g}" for beta, gap in leads.items())
                + f"; it leads at {list(winners.values()).count(0.5)} of {len(sizes)} attack sizes",
                "both paired differences' intervals lie above 0",
                all(gap.low > 0 for gap in leads.values()),
            ),
        ],
        [_plot(trials, attack) for attack in SIZES],
        [Table(["Attack size", *(f"β = {beta:g}" for beta in BETAS), "Best β"], rows)],
    )
