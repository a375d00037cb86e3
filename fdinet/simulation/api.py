"""Simulating from Python, with the results in memory."""

import os
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fdinet.errors import InputError
from fdinet.numerics.arrays import Bools, Floats
from fdinet.results.error_curve import curve_rows
from fdinet.results.metrics import Scores, margin, rmse_interval
from fdinet.results.records import Chunk
from fdinet.scenario import Scenario, load_scenario
from fdinet.simulation.engine import (
    first_attack,
    new_scores,
    seed_groups,
    simulate_chunks,
    steps_of,
)
from fdinet.simulation.kept import KeptRuns
from fdinet.simulation.notebook import summary_html
from fdinet.simulation.overlap import overlap
from fdinet.suggestions import suggest

if TYPE_CHECKING:
    import pyarrow as pa
    from matplotlib.figure import Figure


class Result:
    """What `simulate` returns. Index 0 on the step axis is step 1, and NaN means missing.

    Attributes
    ----------
    scenario : Scenario
        What was simulated.
    summary : dict
        The measures of summary.json, over all runs.
    rmse_by_run : (runs,) array
        Each run's root mean square error, after the warm-up.
    estimates : (kept runs, steps, nodes, states) array
        Each node's prediction of x(k), before reading k.
    filtered : (kept runs, steps, nodes, states) array or None
        Each node's estimate of x(k) after reading k, if the estimator has one.
    readings : (kept runs, steps, nodes, outputs) array
    falsified : (kept runs, steps, nodes) bool array
        Where the reading was false.
    truth : (kept runs, steps, states) array
    residuals : (kept runs, steps, links) array
        The distance between the receiver's estimate and the message.
    attacked, excluded, alarm : (kept runs, steps, links) bool arrays
        Where an attack touched the message, the defense left it out, and it raised an alarm.
    nodes, links : list
        The names along the node and link axes.

    Examples
    --------
    >>> result = fdinet.simulate("reactor", runs=2, steps=50)
    >>> errors = result.estimates - result.truth[:, :, None]
    >>> errors.shape
    (2, 50, 30, 2)
    >>> result.excluded.shape == (2, 50, len(result.links))
    True
    """

    def __init__(self, scenario: Scenario, scores: Scores, kept: KeptRuns) -> None:
        self.scenario = scenario
        self._kept, self._curve, arrays = kept, scores.curve, kept.arrays
        #: Each run's RMSE, and the measures of summary.json over all runs.
        self.rmse_by_run: Floats = scores.rmse_by_run()
        self.summary: dict[str, Any] = {
            "runs": len(self.rmse_by_run),
            "steps": scenario.steps,
            "nodes": len(scenario.ids),
            **scores.summary(),
            "rmse_margin": margin(self.rmse_by_run),
            **rmse_interval(scores.summary()["rmse"], self.rmse_by_run),
            "bytes_per_step": scenario.bytes_per_step,
        }
        self.estimates: Floats = arrays["estimates"]  # node, state
        self.filtered: Floats | None = (
            arrays["filtered"] if scenario.model.layout.filtered else None
        )
        self.readings: Floats = arrays["readings"]  # node, output
        self.falsified: Bools = arrays["falsified"]  # node
        self.truth: Floats = arrays["truth"][:, :, 0]  # state
        self.residuals: Floats = arrays["residuals"]  # link
        self.attacked: Bools = arrays["attacked"]  # link
        self.excluded: Bools = arrays["excluded"]  # link
        self.alarm: Bools = arrays["alarm"]  # link

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.name!r}: {self.summary}>"

    def _repr_html_(self) -> str:
        return summary_html(self.scenario, self.summary)

    @property
    def nodes(self) -> list[int | str]:
        """The ids along the node axis."""
        return self.scenario.ids

    @property
    def links(self) -> list[str]:
        """`sender->receiver` along the link axis."""
        model = self.scenario.model
        return [model.link_name(link) for link in range(model.links)]

    def plot(self) -> "Figure":
        """The error against time, with its 95 % band over all runs and the centralised limit.

        Returns
        -------
        matplotlib.figure.Figure
            As wide as one column of a paper. A notebook shows it, and `savefig` writes it.

        Raises
        ------
        InputError
            If the true state is unknown.

        Examples
        --------
        >>> figure = fdinet.simulate("reactor", runs=5, steps=50).plot()
        >>> figure.axes[0].get_xlabel()
        'step'
        >>> figure.savefig("error.pdf")
        """
        from fdinet.figures.errors import over_time

        scenario = self.scenario
        assert self._curve is not None
        if not (rows := curve_rows(scenario.defense.name, self._curve.points())):
            raise InputError(f"{scenario.origin}: the true state is unknown, so there is no error.")
        return over_time(rows, scenario.spec.plant.unit or "", first_attack(scenario))

    def table(self, name: str = "estimates", run: int = 0) -> "pa.Table":
        """One run as a table of the run folder.

        Parameters
        ----------
        name : {"estimates", "links", "readings", "truth", "filtered", "messages"}
            Which table. Only some estimators have the last two.
        run : int
            Which of the kept runs, from 0.

        Returns
        -------
        pyarrow.Table

        Raises
        ------
        InputError
            If there is no such table, or the run was not kept.

        Examples
        --------
        >>> table = fdinet.simulate("reactor", steps=10).table("estimates")
        >>> table.column_names[:2], table.num_rows
        (['step', 'node'], 300)
        """
        from fdinet.results.tables import Tabulator

        if not 0 <= run < len(self.estimates):
            raise InputError(f"run {run} is not among the {len(self.estimates)} that were kept")
        chunk = self._kept.run(run)
        tables = Tabulator(self.scenario.model, self.nodes, self.scenario.states)(chunk)
        if name not in tables:
            raise InputError(f"there is no table '{name}'. {suggest(name, tables)}")
        return tables[name]


def simulate(
    scenario: Scenario | str | os.PathLike[str] = "reactor",
    *,
    runs: int = 1,
    keep: int | None = None,
    **changes: Any,
) -> Result:
    """Simulate a scenario in this process, with the results in memory.

    The plant is x(k+1) = A x(k) + w(k), and sensor i reads y_i(k) = C_i x(k) + v_i(k).
    Run r gives the same numbers as `fdinet run` with the scenario's seed plus r.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, its file, or the name of a shipped example.
    runs : int
        The number of independent runs.
    keep : int, optional
        Keep the arrays of only the first `keep` runs, which saves memory. The summary still
        covers all runs.
    **changes
        Top-level keys of the scenario to replace, as in `Scenario.replace`.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the scenario or an argument is wrong.

    Examples
    --------
    >>> round(fdinet.simulate("reactor").summary["rmse"], 4)
    0.1507
    >>> result = fdinet.simulate("reactor", runs=3, keep=1, steps=50, defense="largest")
    >>> len(result.rmse_by_run), len(result.estimates)
    (3, 1)
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, **changes)
    elif changes:
        scenario = scenario.replace(**changes)
    groups, steps = seed_groups(scenario, runs), steps_of(scenario)
    if keep is not None and (not isinstance(keep, int | np.integer) or keep < 0):
        raise InputError(f"keep must be a whole number and at least 0, not {keep!r}")
    kept = KeptRuns(scenario.model, runs if keep is None else min(keep, runs), steps)
    scores: list[Scores] = []

    def record(numbers: range, chunk: Chunk) -> None:
        scores[-1].add(chunk)
        kept.add(numbers, chunk)

    for seeds in groups:
        scores.append(new_scores(scenario, len(seeds), curve=True))
        first = seeds[0] - groups[0][0]
        overlap(simulate_chunks(scenario, seeds), partial(record, range(first, first + len(seeds))))
    return Result(scenario, Scores.joined(scores), kept)
