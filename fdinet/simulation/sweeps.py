"""Sweeping from Python, with the results as a table."""

import logging
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

from fdinet.errors import InputError
from fdinet.scenario import Scenario
from fdinet.scenario.paths import Draft
from fdinet.simulation.combinations import Combinations, as_table
from fdinet.simulation.measures import measure

if TYPE_CHECKING:
    import pyarrow as pa

log = logging.getLogger("fdinet")


def sweep(
    scenario: Scenario | str | os.PathLike[str],
    values: Mapping[str, Iterable[Any]],
    *,
    runs: int = 10,
    executor: Executor | None = None,
    **changes: Any,
) -> "pa.Table":
    """Simulate a scenario for every combination of some keys' values.

    Every cell has the same seeds, so the cells differ only by those values.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, its file, or the name of a shipped example.
    values : mapping
        For each path, such as `defense.beta` or `attacks.0.value`, the values to try. Those of
        `defense`, `estimator` and `attacks.0` may be names or objects.
    runs : int
        The number of independent runs in each cell.
    executor : concurrent.futures.Executor, optional
        Where the cells run, such as a `ProcessPoolExecutor`. By default, in this process.
    **changes
        Top-level keys of the scenario to replace first, as in `Scenario.replace`.

    Returns
    -------
    pyarrow.Table
        A row for each cell, with a column for each path and then the measures, as in `cells.csv`.

    Raises
    ------
    InputError
        If a path is wrong, or a cell is not a valid scenario. No cell has then been simulated.

    Examples
    --------
    >>> values = {"defense": ["none", "largest"], "channel.loss": [0, 0.2, 0.4]}
    >>> table = fdinet.sweep("reactor", values, runs=2, steps=50)
    >>> table.column_names[:3], table.num_rows
    (['defense', 'channel.loss', 'rmse'], 6)
    """
    if not isinstance(values, Mapping) or not values:
        raise InputError("give each path its values, as in {'defense.beta': [0.2, 0.5]}")
    combinations = Combinations(Draft.of(scenario, **changes), values)
    for warning in combinations.warnings:
        log.warning("%s", warning)
    work, scenarios = partial(measure, runs=runs), combinations.scenarios
    measured = list(map(work, scenarios) if executor is None else executor.map(work, scenarios))
    return as_table(combinations.rows(measured), combinations.axes, flat=False)
