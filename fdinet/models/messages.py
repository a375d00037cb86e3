"""What an estimator's message holds. On a link it is one row of numbers; in code, named parts."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fdinet.errors import InputError
from fdinet.numerics.arrays import LIMIT, Bools, Floats, bounded, within
from fdinet.numerics.linalg import apply, positive_definite, solve

Parts = dict[str, Floats]

ESTIMATE, READING, COVARIANCE = "estimate", "reading", "covariance"
VECTOR, MATRIX = "information_vector", "information_matrix"
#: The parts whose meaning fdinet knows, with their shapes: n states and m outputs.
STANDARD = {ESTIMATE: "n", READING: "m", COVARIANCE: "nn", VECTOR: "n", MATRIX: "nn"}


@dataclass(frozen=True)
class Layout:
    shapes: dict[str, list[int]]
    #: Whether a late message is predicted forward to the present step.
    predicts_late: bool = False
    #: Whether the estimator also gives an estimate after the reading.
    filtered: bool = False

    @staticmethod
    def shapes_of(declared: Mapping[str, str], states: int, outputs: int) -> dict[str, list[int]]:
        if not isinstance(declared, Mapping):
            raise InputError('message: give each part its shape, as in {"estimate": "n"}')
        for name, letters in declared.items():
            if not isinstance(letters, str) or set(letters) - set("nm"):
                raise InputError(
                    f"message: write the shape of '{name}' with n for the states and m for the "
                    'outputs, such as "n", "nn", or "" for one number'
                )
            if not str(name).isidentifier() or name in ("step", "node"):
                raise InputError(f"message: '{name}' cannot name a column. Choose another name.")
            if STANDARD.get(name, letters) != letters:
                raise InputError(f"message: the shape of '{name}' is \"{STANDARD[name]}\"")
        if (ESTIMATE in declared) == (VECTOR in declared) or (VECTOR in declared) != (
            MATRIX in declared
        ):
            raise InputError(
                f"message: needs either '{ESTIMATE}', or '{VECTOR}' with '{MATRIX}', since "
                "defenses and attacks work on the estimate that a message stands for"
            )
        sizes = {"n": states, "m": outputs}
        return {name: [sizes[letter] for letter in letters] for name, letters in declared.items()}

    @cached_property
    def columns(self) -> dict[str, slice]:
        ends = pairwise(accumulate(map(math.prod, self.shapes.values()), initial=0))
        return {name: slice(*end) for name, end in zip(self.shapes, ends, strict=True)}

    @cached_property
    def width(self) -> int:
        return sum(map(math.prod, self.shapes.values()))

    @cached_property
    def plain(self) -> bool:
        """A row is the estimate and nothing else."""
        return list(self.shapes) == [ESTIMATE]

    @cached_property
    def recorded(self) -> dict[str, list[int]]:
        """The columns that no other table has. Of a matrix, only the diagonal is kept."""
        kept = {}
        for name, shape in self.shapes.items():
            if name not in (ESTIMATE, READING):
                places = np.arange(self.width)[self.columns[name]].reshape(shape)
                kept[name] = (places.diagonal() if len(shape) == 2 else places).ravel().tolist()
        return kept

    @cached_property
    def recorded_columns(self) -> list[int]:
        return [column for columns in self.recorded.values() for column in columns]

    def pack(self, parts: Mapping[str, Floats], leading: tuple[int, ...]) -> Floats:
        if self.plain:
            return parts[ESTIMATE]
        return np.concatenate([parts[name].reshape(*leading, -1) for name in self.shapes], axis=-1)

    def unpack(self, rows: Floats) -> Parts:
        """Views of the rows, so writing to a part changes them."""
        if self.plain:
            return {ESTIMATE: rows}
        parts = {name: rows[..., columns] for name, columns in self.columns.items()}
        for name, shape in self.shapes.items():
            if len(shape) != 1:
                parts[name] = parts[name].reshape((*rows.shape[:-1], *shape))
        return parts

    def estimates(self, rows: Floats) -> Floats:
        """(..., n): the estimate that each message stands for. It is NaN if there is none."""
        if ESTIMATE in self.shapes:
            return rows if self.plain else rows[..., self.columns[ESTIMATE]]
        parts = self.unpack(rows)
        return solve(parts[MATRIX], parts[VECTOR][..., None])[..., 0]

    def moved(
        self, rows: Floats, old: Floats, new: Floats, C: Floats, only: Collection[str] = ()
    ) -> Floats:
        """The messages as they would be if their estimates were `new`, not `old`.

        A move by z adds C z to the reading, unless `only` names the one part to change.
        """
        if self.plain:
            return new
        rows = np.array(rows, order="C")
        parts = self.unpack(rows)
        if READING in parts and (not only or READING in only):
            parts[READING] += apply(C, new - old)
        if not only or ESTIMATE in only:
            if ESTIMATE in parts:
                parts[ESTIMATE][...] = new
            else:
                parts[VECTOR] += apply(parts[MATRIX], new - old)
        return rows

    def without_reading(self, rows: Floats) -> Floats:
        if READING in self.shapes:
            rows = rows.copy()
            rows[..., self.columns[READING]] = np.nan
        return rows

    def screened(self, rows: Floats) -> tuple[Floats, Floats, Bools]:
        """Untrusted messages within LIMIT, their estimates, and which of them are usable.

        A reading that is not finite is merely missing. Any other such part spoils its message,
        as does a covariance or information matrix that is not symmetric and positive definite.
        """
        if within(rows, LIMIT):
            rows, usable = rows.copy("K"), np.ones(rows.shape[:-1], dtype=bool)
        else:
            finite = np.isfinite(rows)
            rows = np.where(finite, rows.clip(-LIMIT, LIMIT), np.nan)
            if READING in self.shapes:
                finite[..., self.columns[READING]] = True
            usable = np.asarray(finite.all(axis=-1))
        for name, part in self.unpack(rows).items():
            if name in (COVARIANCE, MATRIX):
                usable &= positive_definite(part)
        if MATRIX in self.shapes:
            self.unpack(rows)[MATRIX][~usable] = np.eye(self.shapes[MATRIX][0])
        estimates = self.estimates(rows)
        if np.count_nonzero(usable) == usable.size and within(estimates, LIMIT):
            return rows, estimates.copy("K"), usable
        usable &= np.isfinite(estimates).all(axis=-1)
        rows[~usable] = 0.0
        return rows, bounded(np.where(usable[..., None], estimates, 0.0)), usable
