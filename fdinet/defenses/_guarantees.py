"""What `calibrated` and `bad-data` guarantee at each node. docs/defenses.md has the proof."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from fdinet.defenses._bound import WINDOW, mean_square_limits
from fdinet.models.batch import Batch
from fdinet.models.kalman import distinct
from fdinet.models.modes import NEGLIGIBLE
from fdinet.models.network import Model
from fdinet.models.own_filter import OwnFilter, natural_units
from fdinet.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Guarantee:
    """For nodes with the same sensor. Each state is `bounded`, `by_parents` or `unguarded`."""

    nodes: Ints
    #: The number of directions in which the error is bounded, and its most over a node alone's.
    dimension: int
    factor: float | None
    bounded: Bools
    #: The states that stay within the range of the node's parents, and against how many liars.
    by_parents: Bools
    liars: int | None
    #: (k, n): the directions in which nothing holds the estimate.
    directions: Floats
    unguarded: Bools


def guarantees(model: Model) -> list[Guarantee]:
    """`model` is the whole network's, prepared for one of the two defenses."""
    first, kind = distinct(np.concatenate([model.C, model.R], axis=-1))
    own, unit = OwnFilter(Batch(model, first, "defense")), natural_units(model)
    limits = mean_square_limits(own.correlation) * WINDOW / (WINDOW - 1)
    liars = model.constants["liars"]
    modes, liars = _rows(model.constants["modal_basis"][liars > 0] * unit), liars[liars > 0]
    found = []
    for place, axes in enumerate(own.axes):
        used = axes.any(axis=1)
        seen = _rows(axes[used] * unit)
        unseen, free = _unheld(seen), _unheld(np.vstack([seen, modes]))
        needed = _involved(unseen @ modes.T)
        guarantee = Guarantee(
            nodes=np.flatnonzero(kind == place),
            dimension=len(seen),
            factor=float(1 + np.sqrt(limits[place, used].max())) if used.any() else None,
            bounded=~_involved(unseen),
            by_parents=_involved(unseen) & ~_involved(free),
            liars=int(liars[needed].min()) if needed.any() else None,
            directions=_rows(free * unit),
            unguarded=_involved(free),
        )
        found.append(guarantee)
    return sorted(found, key=lambda guarantee: guarantee.nodes[0])


def _unheld(rows: Floats) -> Floats:
    """(k, n): the directions along which none of these coordinates changes."""
    basis: Floats = null_space(rows, rcond=NEGLIGIBLE).T
    return basis


def _involved(rows: Floats) -> Bools:
    return np.asarray((np.abs(rows) > NEGLIGIBLE).any(axis=0))


def _rows(matrix: Floats) -> Floats:
    """Each of length 1."""
    scaled: Floats = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    return scaled
