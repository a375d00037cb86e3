"""Case 2's estimation error: with no attack, with no defense, and with the scheduler."""

import numpy as np

from fdinet.numerics.arrays import Floats
from orchestrator.experiments.reproduce.results import Claim, Curve, Estimate, Section, Table, chart
from orchestrator.experiments.reproduce.trials import Case2, example
from orchestrator.pages.figures import axis, rule

SLIGHTLY = 0.1


def attack_start() -> int:
    return int(example("reactor").attacks[0].settings["start"])


def _rmse_curve(name: str, squares: Floats) -> Curve:
    mean = Curve.of(name, np.arange(squares.shape[1]) + 1, squares)
    rmse = np.sqrt(mean.y)
    # d sqrt(m) = dm / (2 sqrt(m)). Step 1 has no error at all.
    return Curve(name, mean.x, rmse, np.array(mean.margin) / np.maximum(2 * rmse, 1e-12))


def section(trial: Case2) -> Section:
    start, squares = attack_start(), trial.squared_errors
    rmse = {name: np.sqrt(errors[:, start - 1 :].mean(axis=1)) for name, errors in squares.items()}
    excess = {name: Estimate.of(errors / rmse["no attack"] - 1) for name, errors in rmse.items()}
    gain = Estimate.of(rmse["scheduler"] / rmse["no defense"] - 1)
    curves = [_rmse_curve(name, errors) for name, errors in squares.items()]
    began = rule("attack starts", x=start)
    gaps = [Curve(c.name, c.x, np.subtract(c.y, curves[0].y)) for c in curves]
    return Section(
        "accuracy",
        "Estimation error of the whole network",
        [
            f"In Case 2, a stealthy attack alters seven links from step {start}. As in the paper, "
            "RMSE(k) averages the nodes' errors before it takes the norm. “No attack” has no "
            "defense either. All three curves share their noise, so the second plot shows "
            "differences that the first one hides."
        ],
        [
            Claim(
                "With the scheduler, the RMSE stays close to that with no attack",
                "slightly higher",
                f"{excess['scheduler']:+.2%} against no attack",
                f"the paired ratio's interval lies less than {SLIGHTLY:.0%} above no attack",
                excess["scheduler"].high < SLIGHTLY,
            ),
            Claim(
                "The scheduler lowers the RMSE under attack",
                "implied by its comparison",
                f"{gain:+.2%} against no defense",
                "the paired ratio's interval lies below no defense",
                gain.high < 0,
                f"Undefended, this attack changes the RMSE by {excess['no defense']:+.2%}, which "
                "is all that a defense could win back. Its direction is random, so it averages "
                "out, while the scheduler leaves out half of every node's neighbours.",
            ),
        ],
        [
            chart("rmse", "RMSE at each step", curves, axis("step"), axis("RMSE"), began),
            chart(
                "rmse-difference",
                "The same, minus the RMSE with no attack",
                gaps,
                axis("step"),
                axis("difference in RMSE", exponentformat="none"),
                began,
            ),
        ],
        [
            Table(
                ["Case", f"RMSE from step {start}", "Against no attack"],
                [[n, f"{Estimate.of(e):.4f}", f"{excess[n]:+.2%}"] for n, e in rmse.items()],
            )
        ],
        {"rmse": {name: float(errors.mean()) for name, errors in rmse.items()}},
    )
