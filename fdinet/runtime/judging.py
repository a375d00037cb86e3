"""A defense at work on one batch: what it is shown, and what the estimator gets of its verdict."""

from copy import copy, deepcopy

import numpy as np

from fdinet.defenses.base import Defense, Verdict, View
from fdinet.errors import RunError
from fdinet.estimators.base import Exchange
from fdinet.models.batch import Batch
from fdinet.models.messages import ESTIMATE
from fdinet.numerics.arrays import Bools, Floats, bounded, norm


class BoundDefense:
    def __init__(self, defense: Defense, batch: Batch) -> None:
        self.batch = batch
        self._layout = batch.model.layout
        self._defense = defense
        # A defense is never asked about nodes that have no links.
        self._state = defense.prepare(batch) if batch.real.size else None
        self._quota = defense.quota(batch)
        self._nothing = np.zeros_like(batch.real)

    def __deepcopy__(self, memo: dict[int, object]) -> "BoundDefense":
        twin = copy(self)
        twin._state = deepcopy(self._state, {id(self.batch): self.batch})
        return twin

    def view(
        self,
        step: int,
        reading: Floats,
        sent: tuple[Floats, Floats],
        received: tuple[Floats, Floats],
        present: Bools | None,
    ) -> View:
        """`sent` and `received` are each the messages as rows, and the estimates they stand for."""
        layout, (own_row, own), (rows, estimates) = self._layout, sent, received
        whole = present is None and not self.batch.padded
        present = self.batch.real if present is None else present & self.batch.real
        if not whole:
            estimates = np.where(present[..., None], estimates, own[:, None])
            rows = estimates if layout.plain else self._or_own(present, rows, own_row)
        gaps = np.subtract(own[:, None], estimates, order="F")
        parts = layout.unpack(own_row), layout.unpack(rows)
        return View(
            step, own, reading, estimates, present, gaps, norm(gaps), self._quota, None, *parts
        )

    def judge(self, view: View) -> Verdict:
        if not view.present.size:
            return Verdict(self._nothing, self._nothing)
        answer = self._defense.decide(view, self._state)
        verdict = answer if isinstance(answer, Verdict) else Verdict(answer)
        alarm = self._nothing if verdict.alarm is None else self._mask(verdict.alarm, view)
        return Verdict(self._mask(verdict.excluded, view), alarm, verdict.gaps)

    def exchange(self, view: View, verdict: Verdict, estimate: Floats) -> Exchange:
        """A link that is left out is left out whole. One whose gap is shrunk moves as a whole."""
        layout, kept = self._layout, view.present & ~verdict.excluded
        if verdict.gaps is None:
            gaps = np.multiply(view.gaps, kept[..., None], order="F")
        else:
            gaps = np.multiply(verdict.gaps, view.present[..., None], order="F")
        if layout.plain:
            received = {ESTIMATE: view.own[:, None] - gaps}
        elif verdict.gaps is None and not np.count_nonzero(verdict.excluded):
            received = view.message
        else:
            rows = layout.pack(view.message, self.batch.shape)
            rows = self._or_own(kept, rows, layout.pack(view.sent, self.batch.shape[:1]))
            if verdict.gaps is not None:
                old = np.where(kept[..., None], view.received, view.own[:, None])
                new = old + (view.gaps * kept[..., None] - gaps)
                rows = layout.moved(rows, old, new, self.batch.neighbour_C)
            received = layout.unpack(rows)
        return Exchange(view.step, estimate, view.reading, view.sent, received, kept, gaps)

    def restrain(self, prediction: Floats) -> Floats:
        if not self.batch.real.size:
            return prediction
        return self._defense.restrain(bounded(prediction), self._state)

    def _or_own(self, links: Bools, rows: Floats, own_row: Floats) -> Floats:
        return np.where(links[..., None], rows, self._layout.without_reading(own_row)[:, None])

    def _mask(self, links: Bools, view: View) -> Bools:
        if getattr(links, "shape", None) != view.present.shape or links.dtype != np.bool_:
            raise RunError(
                f"{type(self._defense).__name__}.decide must give booleans shaped like "
                f"view.present, {view.present.shape}"
            )
        return links & view.present
