"""The steady-state gain of each sensor's own Kalman predictor."""

from collections.abc import Callable

import numpy as np

from fdinet.numerics.arrays import LIMIT, Bools, Floats, Ints

_RANK_TOLERANCE = 1e-10
_STABLE = 1 - 1e-9
_EXTRA_NOISE = 1e-6
_ITERATIONS = 50

_Step = tuple[Bools, tuple[Floats, ...]]


def steady_state_gains(A: Floats, Q: Floats, C: Floats, R: Floats) -> Floats:
    """K = A P C' (C P C' + R)^-1 for C (nodes, m, n) and R (nodes, m, m), shaped (nodes, n, m).

    P is the stabilising solution of the Riccati equation. A sensor for which (A, C) is not
    detectable corrects only the states that it observes. Q and R may be singular.
    """
    first, which = distinct(np.concatenate([C, R], axis=-1))
    C, R = C[first], R[first]
    seen = trackable_subspaces(A, C)
    A = seen @ A @ seen
    K = _refine(_first_gain(A, Q, C, R), A, seen @ Q @ seen, C, R)
    K.mT[~(C.any(-1) | R.any(-1))] = 0  # padding, exactly
    return K[which]


def observable_subspaces(A: Floats, C: Floats) -> Floats:
    """(nodes, n, n): the orthogonal projector on the rows of C, C A, C A^2, ... for each sensor."""
    first, which = distinct(C)
    # Neither scaling nor shifting A changes the subspace, and both keep rounding errors small.
    A = (A - np.trace(A) / len(A) * np.eye(len(A))) / _or_one(np.abs(A).max())

    def grow(seen: Floats) -> _Step:
        more = _row_space(np.concatenate([seen, seen @ A], axis=-2))
        return np.einsum("kii->k", more - seen) < 0.5, (more,)

    rows = C[first] / _or_one(np.abs(C[first]).max(-1, keepdims=True))
    return _iterate(grow, _row_space(rows))[which]


def trackable_subspaces(A: Floats, C: Floats) -> Floats:
    """As `observable_subspaces`, but I for a sensor that misses only modes that decay."""
    seen = observable_subspaces(A, C)
    seen[unseen_radius(A, seen) < _STABLE] = np.eye(len(A))
    return seen


def unseen_radius(A: Floats, seen: Floats) -> Floats:
    """(nodes,): the spectral radius of A outside each observable subspace."""
    unseen = np.eye(len(A)) - seen
    return _radius(unseen @ A @ unseen)


def _first_gain(A: Floats, Q: Floats, C: Floats, R: Floats) -> Floats:
    """A stabilising gain near the answer, by doubling. That needs Q, R > 0, so it adds noise."""
    n, m = len(Q), C.shape[-2]
    Q = Q + _EXTRA_NOISE * _or_one(np.abs(Q).max()) * np.eye(n)
    R = R + _EXTRA_NOISE * _output_size(Q[None], C, R)[..., None] ** 2 * np.eye(m)

    def double(P: Floats, F: Floats, G: Floats) -> _Step:
        # W = (I + P G)^-1;  P += F W P F';  G += F' G W F;  F = F W F
        W = np.linalg.inv(np.eye(n) + P @ G)
        P, F, G = P + F @ W @ P @ F.mT, F @ W @ F, G + F.mT @ G @ W @ F
        return _largest(F) < 1e-9, (P, F, G)

    P = _iterate(double, np.broadcast_to(Q, A.shape), A, C.mT @ np.linalg.solve(R, C))
    return A @ P @ C.mT @ _inverse(C @ P @ C.mT + R, _output_size(P, C, R))


def _refine(K: Floats, A: Floats, Q: Floats, C: Floats, R: Floats) -> Floats:
    """Newton's method (Hewer's iteration), which never inverts R."""

    def improve(K: Floats, A: Floats, Q: Floats, C: Floats, R: Floats) -> _Step:
        # P = (A - K C) P (A - K C)' + Q + K R K'
        P = lyapunov(A - K @ C, Q + K @ R @ K.mT)
        lost = ~((_largest(P) > 1 / LIMIT) & (_largest(P) < LIMIT))  # under- or overflowing
        P[lost] = 0
        S = C @ P @ C.mT + R
        # K = A P C' S^-1, as a correction: where S is singular, the stabilising gain stays.
        change = (A @ P @ C.mT - K @ S) @ _inverse(S, _output_size(P, C, R))
        change[lost | (_radius(A - (K + change) @ C) >= 1)] = 0
        return _largest(change) <= 1e-11 * _largest(K), (K + change, A, Q, C, R)

    # With a singular Q or R the answer can lie on the edge of stability; K stops just short of it.
    with np.errstate(over="ignore", invalid="ignore"):
        return _iterate(improve, K, A, Q, C, R)


def lyapunov(F: Floats, Q: Floats) -> Floats:
    """P = Q + F Q F' + F^2 Q F^2' + ..., doubling the number of terms each time."""

    def double(P: Floats, F: Floats) -> _Step:
        return ~(_largest(F) > 1e-9), (P + F @ P @ F.mT, F @ F)

    return _iterate(double, Q, F)


def _iterate(step: Callable[..., _Step], *state: Floats) -> Floats:
    """The first array of `state` once `step` calls it done.

    Each sensor stops on its own, so that its gain does not depend on the rest of the batch.
    """
    result = np.empty(state[0].shape)
    active = np.arange(len(result))
    for _ in range(_ITERATIONS):
        done, state = step(*state)
        if done.any():
            result[active[done]] = state[0][done]
            active, state = active[~done], tuple(array[~done] for array in state)
        if not len(active):
            break
    result[active] = state[0]
    return result


def distinct(matrices: Floats) -> tuple[Ints, Ints]:
    """Where each distinct matrix first occurs, and which of those each matrix is."""
    rows = np.ascontiguousarray(matrices).reshape(len(matrices), -1)
    _, first, which = np.unique(
        rows.view(f"V{rows[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    return first, which


def _row_space(rows: Floats) -> Floats:
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    projector: Floats = basis.mT @ (basis * (singular > _RANK_TOLERANCE)[..., None])
    return projector


def _output_size(P: Floats, C: Floats, R: Floats) -> Floats:
    """(nodes, m): how large each output's deviation could be, in its own unit."""
    return _or_one(np.sqrt(_largest(P)[:, None] * (C * C).sum(-1) + np.einsum("kii->ki", R)))


def _inverse(S: Floats, size: Floats) -> Floats:
    """A covariance's pseudo-inverse. What is tiny beside the outputs' `size` is rounding error."""
    variance, axes = np.linalg.eigh(S / size[:, :, None] / size[:, None, :])
    axes = axes / size[:, :, None]
    inverse: Floats = (axes / np.where(variance > 1e-13, variance, np.inf)[:, None, :]) @ axes.mT
    return inverse


def _radius(matrices: Floats) -> Floats:
    radius: Floats = np.abs(np.linalg.eigvals(matrices)).max(-1)
    return radius


def _largest(matrices: Floats) -> Floats:
    largest: Floats = np.abs(matrices).max((1, 2))
    return largest


def _or_one(scale: Floats) -> Floats:
    return np.where(scale > 0, scale, 1.0)
