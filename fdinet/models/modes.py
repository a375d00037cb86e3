"""The plant's modes, and which nodes see each with their own sensor."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack, schur
from scipy.sparse.csgraph import connected_components

from fdinet.models.kalman import distinct, observable_subspaces
from fdinet.numerics.arrays import Bools, Floats, Ints

#: Of a vector of length 1, a shorter part than this is rounding error.
NEGLIGIBLE = 1e-8
# Rounding splits an eigenvalue of a Jordan block of four by about 1e-4, so these stay together.
_CLOSE = 1e-3


@dataclass(frozen=True, eq=False)
class Eigenspace:
    """The d coordinates z = basis x of one eigenvalue, with its conjugate and any very near it."""

    basis: Floats  # (d, n), orthonormal
    A: Floats  # (d, d): z(k+1) = A z(k)
    rows: Floats  # (kinds, m, d): each kind of sensor's C in z, with rows of length 1 or 0
    seen: Floats  # (kinds, d, d): the projector on what each kind observes of z
    kind: Ints  # (nodes,)


@dataclass(frozen=True, eq=False)
class Mode:
    """Coordinates z = basis x, which each of the sources can estimate from its own readings.

    The bases of all modes together are invertible. A mode's next z depends only on its own z and
    on earlier modes of the same eigenvalue, and its sources can estimate that part too.
    """

    eigenvalue: complex  # the largest; of a pair, the one above the real axis
    basis: Floats  # (d, n), orthonormal
    sources: Bools  # (nodes,)


def eigenspaces(A: Floats, C: Floats) -> Iterator[Eigenspace]:
    """For sensors C (nodes, m, n), with the largest eigenvalue first."""
    bases = _invariant_bases(A)
    first, kind = distinct(C)
    # What a sensor observes is invariant under A, so it is the sum of its parts in each eigenspace.
    coordinates = _unit(_unit(C[first], 0.0) @ np.linalg.inv(np.vstack(bases)), 0.0)
    ends = np.cumsum([len(basis) for basis in bases])
    for basis, part in zip(bases, np.split(coordinates, ends[:-1], axis=-1), strict=True):
        block, rows = basis @ A @ basis.T, _unit(part, NEGLIGIBLE)
        block[np.abs(block) < 1e-14 * np.abs(A).max()] = 0
        first, alike = distinct(rows)
        seen = observable_subspaces(block, rows[first])
        yield Eigenspace(basis, block, rows[first], seen, alike[kind])


def modes(A: Floats, C: Floats) -> list[Mode]:
    """Every mode, for sensors C (nodes, m, n). One that nobody sees has no sources.

    A repeated eigenvalue has no directions of its own. It gets those that the sensors read, the
    most common first. Another choice could give some mode more sources.
    """
    return [mode for space in eigenspaces(A, C) for mode in modes_in(space)]


def modes_in(space: Eigenspace) -> Iterator[Mode]:
    size = len(space.A)
    rows, rest = _by_frequency(space), np.eye(size)  # `rest` projects on what no mode has yet
    unexplained = rows
    while np.trace(rest) > 0.5:
        new = np.linalg.norm(unexplained, axis=1) > NEGLIGIBLE
        rows, unexplained = rows[new], unexplained[new]
        # What the row tells over time, or else all that is left.
        whole = span(observable_subspaces(space.A, rows[None, :1])[0] if len(rows) else rest)
        left, singular, right = np.linalg.svd(whole @ rest, full_matrices=False)
        count = max(np.count_nonzero(singular > NEGLIGIBLE), 1)
        basis, fresh = left.T[:count] @ whole, right[:count]
        sees = np.abs(whole @ space.seen - whole).max(axis=(1, 2)) < NEGLIGIBLE
        largest = max(np.linalg.eigvals(fresh @ space.A @ fresh.T).tolist(), key=abs)
        eigenvalue = complex(largest.real, abs(largest.imag))
        yield Mode(eigenvalue, basis @ space.basis, sees[space.kind])
        rest, unexplained = rest - fresh.T @ fresh, unexplained - unexplained @ fresh.T @ fresh


def span(rows: Floats) -> Floats:
    """Orthonormal rows with the same span, for rows no longer than 1."""
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    spanning: Floats = basis[singular > NEGLIGIBLE]
    return spanning


def _invariant_bases(A: Floats) -> list[Floats]:
    """By reordering a Schur form, which unlike the Jordan form is stable under rounding."""
    T, Z = schur(A.T)
    real, imaginary = lapack.dtrsen(np.zeros(len(A), np.int32), T, Z, job="N")[2:4]
    values = real + 1j * np.abs(imaginary)
    near = np.abs(values[:, None] - values) <= _CLOSE * max(np.abs(values).max(), 1)
    _, cluster = connected_components(near)
    bases = []
    for number in dict.fromkeys(cluster[np.argsort(-np.abs(values), kind="stable")].tolist()):
        chosen = cluster == number
        _, ordered, *_, failed = lapack.dtrsen(chosen.astype(np.int32), T, Z, job="N")
        if failed:  # the eigenvalues are too sensitive to set apart
            return [np.eye(len(A))]
        bases.append(ordered.T[: np.count_nonzero(chosen)])
    return bases


def _by_frequency(space: Eigenspace) -> Floats:
    """The distinct rows that sensors read, whatever their sign, with the most common first."""
    outputs, size = space.rows.shape[1:]
    _, first_node, nodes = np.unique(space.kind, return_index=True, return_counts=True)
    order = np.argsort(first_node)  # for ties
    rows, counts = space.rows[order].reshape(-1, size), nodes[order].repeat(outputs)
    leading = rows[np.arange(len(rows)), (np.abs(rows) > NEGLIGIBLE).argmax(axis=1)]
    # Adding zero turns -0.0 into 0.0, whose bytes differ.
    first, which = distinct((rows * np.sign(leading)[:, None]).round(9) + 0.0)
    ranked: Floats = rows[first[np.lexsort((first, -np.bincount(which, counts)))]]
    return ranked


def _unit(rows: Floats, least: float) -> Floats:
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    scaled: Floats = rows / np.where(lengths > least, lengths, np.inf)
    return scaled
