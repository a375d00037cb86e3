"""A defense together with the batch that it serves and the state that it keeps."""

from copy import copy, deepcopy

import numpy as np

from fdinet.defenses.base import Defense, Verdict, View
from fdinet.errors import RunError
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Bools, Floats, norm, total


class BoundDefense:
    def __init__(self, defense: Defense, batch: Batch) -> None:
        self.batch = batch
        self._defense = defense
        self._state = defense.prepare(batch)
        self._quota = defense.quota(batch)
        self._no_alarm = np.zeros_like(batch.real)

    def compare(
        self, step: int, own: Floats, reading: Floats, received: Floats, present: Bools | None
    ) -> View:
        whole = present is None and not self.batch.padded
        present = self.batch.real if present is None else present & self.batch.real
        if not whole:
            received = np.where(present[..., None], received, own[:, None])
        gaps = np.subtract(own[:, None], received, order="F")
        return View(step, own, reading, received, present, gaps, norm(gaps), self._quota)

    def __deepcopy__(self, memo: dict[int, object]) -> "BoundDefense":
        twin = copy(self)
        twin._state = deepcopy(self._state, {id(self.batch): self.batch})
        return twin

    def judge(self, view: View) -> Verdict:
        answer = self._defense.decide(view, self._state)
        verdict = answer if isinstance(answer, Verdict) else Verdict(answer)
        alarm = self._no_alarm if verdict.alarm is None else self._mask(verdict.alarm, view)
        return Verdict(self._mask(verdict.excluded, view), alarm, verdict.gaps)

    def _mask(self, links: Bools, view: View) -> Bools:
        if getattr(links, "shape", None) != view.present.shape or links.dtype != np.bool_:
            raise RunError(
                f"{type(self._defense).__name__}.decide must give booleans shaped like "
                f"view.present, {view.present.shape}"
            )
        return links & view.present


def kept_sum(view: View, verdict: Verdict) -> Floats:
    """(B, n): the sum over kept j of (xhat_i - got_ij)."""
    if verdict.gaps is None:
        return total(view.gaps.swapaxes(1, 2) * ~verdict.excluded[:, None])
    return total(verdict.gaps.swapaxes(1, 2) * view.present[:, None])
