"""Y. Liu, P. Ning and M. Reiter, "False data injection attacks against state estimation in electric
power grids", ACM CCS 2009."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic
from fdinet.errors import InputError
from fdinet.models.batch import Batch
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded
from fdinet.numerics.linalg import apply
from fdinet.plugins.settings import setting
from fdinet.suggestions import listing, suggest

# A sum this much smaller than its terms is zero but for rounding.
_ROUNDING = 1e-9


class Shifts:
    """Each sensor's c, and the age of the attack at which it holds."""

    def __init__(self, batch: Batch, c: Floats) -> None:
        self.A, self.C = batch.A, batch.C[:, : batch.states]
        self.c = np.tile(c, (len(batch.nodes), 1))
        self._age = np.ones(len(batch.nodes), np.int64)

    def advance(self, age: Ints) -> None:
        # More than one step is due only at a node that has rejoined.
        due = np.maximum(age - self._age, 0)
        for steps in np.unique(due[due > 0]).tolist():
            rows = due == steps
            self.c[rows] = bounded(apply(np.linalg.matrix_power(self.A, steps), self.c[rows]))
        self._age += due


class Stealthy(Attack):
    """Liu, Ning and Reiter's a = H c (2009), on `sensors`: each reads as if the state were shifted
    by c. If they include every sensor that sees c, a least-squares estimate moves by c and its
    residual does not change. A warning names those that are missing."""

    shift: Sequence[float] | Mapping[str, float] = setting(
        "The shift c: a list with an entry for each state, or states by name, as in "
        "`{theta_3: 0.02}`."
    )
    follow: bool = setting(
        "Let c follow the plant, c(k+1) = A c(k). A Kalman filter then sees only the onset.",
        default=False,
    )

    sensors_only = True

    def check_network(self, model: Model) -> None:
        if isinstance(self.shift, Mapping):
            for name in self.shift:
                if name not in model.state_names:
                    hint = suggest(name, model.state_names)
                    raise InputError(f"shift: '{name}' is no state. {hint}")
        elif len(self.shift) != model.states:
            raise InputError(
                f"shift: needs {model.states} entries, not {len(self.shift)}: one for each state. "
                f"Or name some, as in {{{model.state_names[0]}: 1}}."
            )
        if not self._c(model).any():
            raise InputError("shift: is all zeros. Give it a nonzero entry.")

    def network_warnings(self, model: Model) -> Iterator[str]:
        seeing, held = self._seeing(model), model.among(self.sensors)
        if not (seeing & held).any():
            yield "changes no reading, since none of its sensors sees the shift."
        if missing := [model.ids[node] for node in np.flatnonzero(seeing & ~held).tolist()]:
            yield (
                "can be detected, since other sensors see the shift. "
                f"Add these to its `sensors`: {listing(missing, 50)}."
            )

    def prepare(self, batch: Batch) -> Shifts:
        return Shifts(batch, self._c(batch.model))

    def forge(self, traffic: Traffic, state: Shifts) -> Forgery:
        if self.follow:
            state.advance(traffic.age)
        # a = C c
        added = apply(state.C, state.c)[:, None]
        touched = traffic.targets & _sees(state.C, state.c)[:, None]
        return Forgery(traffic.values + added, touched=touched)

    def _c(self, model: Model) -> Floats:
        if isinstance(self.shift, Mapping):
            return np.array([self.shift.get(name, 0) for name in model.state_names], np.float64)
        return np.array(self.shift, np.float64)

    def _seeing(self, model: Model) -> Bools:
        """The sensors that see c at any step. A^n c adds no direction to the earlier ones."""
        c = self._c(model)
        seeing = _sees(model.C, c)
        for _ in range(model.states - 1 if self.follow else 0):
            before = c / np.abs(c).max()
            c = model.A @ before
            if not c.any() or np.array_equal(c / np.abs(c).max(), before):
                break
            seeing |= _sees(model.C, c)
        return seeing


def _sees(C: Floats, c: Floats) -> Bools:
    return np.asarray((np.abs(apply(C, c)) > _ROUNDING * apply(np.abs(C), np.abs(c))).any(axis=-1))
