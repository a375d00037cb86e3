"""How many sensors can be lost, or can lie, with the plant still observable.

The state can be recovered from s false sensors exactly if it stays observable without any 2 s.
See Y. Shoukry and P. Tabuada, "Event-triggered state observers for sparse sensor noise/attacks",
IEEE Transactions on Automatic Control 61, 2016.
"""

from collections.abc import Iterable

import numpy as np

from fdinet.models.kalman import distinct
from fdinet.models.modes import NEGLIGIBLE, Eigenspace, span
from fdinet.models.robustness import Bounds, liars
from fdinet.numerics.arrays import Floats, Ints

# Numbers to handle in the search, and what each of its turns and rows costs besides.
_WORK, _TURN, _ROW = 1e8, 5000, 20


def false_sensors(spaces: Iterable[Eigenspace]) -> Bounds | None:
    """The largest s for which the plant is 2s-sparse observable. None if it is not observable."""
    cuts = [_Cut(space) for space in spaces]
    if not all(cut.lower for cut in cuts):
        return None
    work = _WORK
    while True:
        weakest = min(cuts, key=lambda cut: cut.lower)
        found = Bounds(liars(weakest.lower), liars(min(cut.upper for cut in cuts)))
        if found.exact is not None or work < 0:
            return found
        work = weakest.search(2 * found.lower + 2, work)


class _Cut:
    """Bounds on the fewest sensors without which the rest do not observe an eigenspace.

    Sensors that observe the same subspace form a class, which is of use until all are lost.
    """

    def __init__(self, space: Eigenspace) -> None:
        first, which = distinct(space.seen.round(9) + 0.0)
        counts = np.bincount(which[space.kind])
        order = np.argsort(-counts, kind="stable")
        seen, self._counts = space.seen[first[order]], counts[order]
        self._size = len(space.A)
        strength, axes = np.linalg.eigh(seen)
        self._owners: Ints = np.nonzero(strength > 0.5)[0]
        self._rows: Floats = axes.mT[strength > 0.5]
        self.lower = self._disjoint_groups(seen)
        # Without the sensors that have a part in one coordinate, nobody sees it.
        self.upper = int((self._counts @ (np.abs(seen).max(axis=1) > NEGLIGIBLE)).min())

    def _disjoint_groups(self, seen: Floats) -> int:
        """Each group that observes the space by itself must lose a whole class."""
        most, length = int(len(span(self._rows)) == self._size), 1
        while most and length < 2 * len(seen):
            starts = np.arange(0, len(seen), length)
            whole = np.linalg.eigvalsh(np.add.reduceat(seen, starts))[:, 0] > 1e-11
            most = max(most, int(np.minimum.reduceat(self._counts, starts)[whole].sum()))
            length *= 2
        return most

    def search(self, limit: int, work: float) -> float:
        """Try every loss of at most `limit` sensors. It gives back the work that is left."""
        # What each undecided class adds to those kept, the rank of those, and the sensors lost.
        stack = [(self._rows, self._owners, 0, 0)]
        while stack and self.upper > limit:
            rows, owners, rank, lost = stack.pop()
            if (work := work - rows.size - _ROW * len(rows) - _TURN) < 0:
                return work
            adds = np.einsum("ij,ij->i", rows, rows) > NEGLIGIBLE**2
            rows, owners = rows[adds], owners[adds]
            self.upper = min(self.upper, lost + int(self._counts[np.unique(owners)].sum()))
            if not len(owners):
                continue
            own = np.count_nonzero(owners == owners[0])
            kept, others = span(rows[:own]), rows[own:]
            if (more := lost + int(self._counts[owners[0]])) <= limit:
                stack.append((others, owners[own:], rank, more))
            if rank + len(kept) < self._size:
                others = others - others @ kept.T @ kept
                stack.append((others, owners[own:], rank + len(kept), lost))
        if self.upper > limit:
            self.lower = limit + 1
        return work
