"""Example 3.1's diminishing gains, and Theorem 3.3's stability."""

import numpy as np

from fdinet.defenses._objective import objective
from fdinet.models.analysis import spectral_radius
from fdinet.models.network import Model
from orchestrator.experiments.reproduce.accuracy import attack_start
from orchestrator.experiments.reproduce.parameters import SIZES
from orchestrator.experiments.reproduce.results import Claim, Curve, Estimate, Section, chart
from orchestrator.experiments.reproduce.trials import RHO_EVERY, Case2, consensus_weight, example
from orchestrator.pages.figures import axis, rule

_PAPERS_GAINS = (0.47, 0.38)
_GROWTH = 0.25


def example_section() -> Section:
    residuals = np.arange(1.0, 5.0)

    def f(*members: int) -> float:
        return float(objective(residuals, np.isin(residuals, members)))

    gains = [f(2, 4) - f(4), f(2, 3, 4) - f(3, 4)]
    claim = Claim(
        "Example 3.1: adding 2 gains more for {4} than for {3, 4}",
        "{} and {}".format(*_PAPERS_GAINS),
        "{:.3f} and {:.3f} (exact)".format(*gains),
        "both agree with the paper to 0.01",
        np.allclose(gains, _PAPERS_GAINS, rtol=0, atol=0.01),
    )
    text = (
        "Four neighbours have residuals 1, 2, 3 and 4. The same neighbour adds less to f in a "
        "larger set, which is what makes f submodular."
    )
    return Section("example", "Diminishing gains", [text], [claim], data={"example_3_1": gains})


def input_bound(model: Model, weight: float, size: float) -> float:
    """lambda * max|z| * |A| * (sum of degrees)"""
    return float(weight * size * np.linalg.norm(model.A, 2) * model.degree.sum())


def stability_section(trial: Case2) -> Section:
    scenario, start = example("reactor"), attack_start()
    model, weight = scenario.model, consensus_weight(scenario)
    rho, worst_rho = spectral_radius(model, weight), float(trial.rho.max())
    bound, largest = (
        input_bound(model, weight, SIZES["stealthy"]),
        float(trial.admitted_input.max()),
    )
    error = trial.augmented_error
    steps = np.arange(error.shape[1]) + 1
    # The first quarter of the attack is left for the error to settle.
    _, early, _, late = (part.mean(axis=1) for part in np.array_split(error[:, start - 1 :], 4, 1))
    growth = Estimate.of(late / early - 1)
    top = 1.3 * float(error.mean(axis=0).max())
    began = rule("attack starts", x=start)
    return Section(
        "stability",
        "Theorem 3.3: the attack's effect stays bounded",
        [
            "The augmented error stacks every node's estimate with no defense minus its estimate "
            "with the scheduler, in Case 2. F(k) carries it from step to step, and what the "
            "attacker gets past the scheduler is its input. It is not zero before the attack, "
            "because the scheduler leaves out honest links too. F(k) changes with the links kept, "
            "and a radius below 1 at each step does not by itself prove such a system stable."
        ],
        [
            Claim(
                "Theorem 3.3's condition: rho(F) < 1",
                "assumed",
                f"{rho:.4f} with all links, at most {worst_rho:.4f} with those kept",
                f"below 1 with all links, and at every {RHO_EVERY}th step of the first run",
                max(rho, worst_rho) < 1,
            ),
            Claim(
                "Theorem 3.3's bound on the admitted input",
                f"at most {bound:.3f}, by its formula",
                f"at most {largest:.4f}",
                "no step of any run exceeds the bound",
                largest <= bound,
            ),
            Claim(
                "The augmented error stays bounded",
                "bounded",
                f"{Estimate.of(late):.4f} at the end, after a change of {growth:+.1%}",
                "from the attack's second quarter to its last, the interval of its growth lies "
                f"below {_GROWTH:.0%}",
                growth.high < _GROWTH,
            ),
        ],
        [
            chart(
                "augmented-error",
                "The augmented error and its input",
                [
                    Curve.of("augmented error", steps, error),
                    Curve.of(
                        f"admitted input (bound {bound:.2f})", steps[:-1], trial.admitted_input
                    ),
                ],
                axis("step"),
                axis("norm", range=[-0.12 * top, top]),
                began,
            ),
            chart(
                "spectral-radius",
                "Spectral radius of F(k), first run",
                [
                    Curve("links kept", steps[::RHO_EVERY], trial.rho),
                    Curve("all links", steps[[0, -1]], [rho, rho]),
                ],
                axis("step"),
                axis("rho(F)", range=[min(rho, trial.rho.min()) - 0.01, max(worst_rho, 1) + 0.005]),
                rule("limit", y=1),
            ),
        ],
        data={
            "theorem_3_3": {
                "rho": rho,
                "largest_rho": worst_rho,
                "input_bound": bound,
                "largest_input": largest,
                "augmented_error": float(late.mean()),
            }
        },
    )
