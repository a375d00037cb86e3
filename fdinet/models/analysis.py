"""What a whole network's model says before any run: connectivity, observability and stability."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fdinet.models.kalman import observable_subspaces, unseen_radius
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, Ints

DENSE_ROWS = 1000  # up to this many rows of F (nodes x states), rho is exact

_WORK = 2e9  # multiplications to spend on a larger F
_KRYLOV = 40


@dataclass(frozen=True)
class Analysis:
    nodes: int
    edges: int  # pairs of nodes with a link in either direction
    one_way_links: int
    min_degree: int  # of incoming links
    mean_degree: float
    max_degree: int
    components: int  # with the links' directions ignored
    unreached: list[str]  # nodes of a group that is heard by others, and hears none of them
    network_observable: bool  # by all sensors together
    observable_alone: int  # how many nodes observe the plant without help
    blind_neighbourhoods: list[str]  # nodes that do not, even with their neighbours' sensors
    uninformed: list[str]  # nodes of a group that hears no other, and misses a lasting mode


def analyse(model: Model) -> Analysis:
    """The facts that hold for every estimator."""
    links = adjacency(model)
    edges = int((links + links.T).nnz) // 2
    components, part = connected_components(links)
    group, closed = closed_groups(links)
    smaller = np.bincount(group)[group] < np.bincount(part)[part]
    own = observable_subspaces(model.A, model.C)
    nearby = _pooled(links + sparse.eye_array(model.hosted), own)

    def names(nodes: Bools) -> list[str]:
        return [model.ids[node] for node in np.flatnonzero(nodes).tolist()]

    return Analysis(
        nodes=model.hosted,
        edges=edges,
        one_way_links=2 * edges - model.links,
        min_degree=int(model.degree.min()),
        mean_degree=float(model.degree.mean()),
        max_degree=int(model.degree.max()),
        components=int(components),
        unreached=names(closed[group] & smaller),
        network_observable=bool(_whole(_pooled(sparse.csr_array(np.ones((1, len(own)))), own))[0]),
        observable_alone=int(_whole(own).sum()),
        blind_neighbourhoods=names(~_whole(nearby)),
        uninformed=names(_uncorrected(model.A, own, group, closed)[group] > 1 - 1e-9),
    )


def error_matrix(model: Model, consensus: float, kept: Bools | None = None) -> sparse.csr_array:
    """F of Theorem 3.3, which maps the stacked errors of one step to those of the next.

    `kept` has an entry for each directed link; by default every link is kept.
    """
    links, nodes = adjacency(model, kept), np.arange(model.hosted + 1)
    L = sparse.diags_array(links.sum(axis=1)) - links
    KC = sparse.bsr_array((model.K @ model.C, nodes[:-1], nodes))
    # F = (I - lambda L) kron A - blockdiag(K_i C_i)
    mixing = sparse.eye_array(model.hosted) - consensus * L
    return sparse.csr_array(sparse.kron(mixing, model.A, format="csr") - KC.tocsr())


def spectral_radius(model: Model, consensus: float, kept: Bools | None = None) -> float:
    """rho(F): exact up to `DENSE_ROWS` rows, and beyond that an estimate from bounded work.

    The estimate is accurate to rounding when the largest eigenvalue stands apart, and to about
    1e-4 when many crowd together, as on a long ring. It can be further off, usually too high, when
    F is far from diagonalisable, as when `kept` leaves long one-way chains. A state that a part of
    the network never learns of is counted exactly, so it cannot pass for a slowly decaying one.
    """
    F = error_matrix(model, consensus, kept)
    if F.shape[0] <= DENSE_ROWS:
        rho = float(np.abs(np.linalg.eigvals(F.toarray())).max())
    else:
        rho = _estimate_radius(F, model.states)
    # Rounding must not turn an eigenvalue of exactly 1 into a stable one.
    return round(max(rho, uncorrected_radius(model, kept)), 12)


def _estimate_radius(F: sparse.csr_array, states: int) -> float:
    """Arnoldi's method on a high power of F, which pulls crowded eigenvalues apart.

    ARPACK would iterate until one eigenvector is resolved, which on a ring has no useful bound.
    """
    rows = F.shape[0]
    # Products are limited by memory traffic, so narrow indices make them faster.
    F = sparse.csr_array((F.data, F.indices.astype(np.int32), F.indptr.astype(np.int32)), F.shape)
    power = int(np.clip(_WORK / (F.nnz + rows) / (_KRYLOV + 10), 4, 100))
    # The slowest errors tend to be those that all nodes share, so the start leans that way.
    rng = np.random.default_rng(0)
    v = np.tile(rng.normal(size=states), rows // states) + 0.1 * rng.normal(size=rows)

    # Plain power iteration first: it removes transients and finds a scale that avoids overflow.
    growth = []
    for _ in range(10 * power):
        v = F @ v
        growth.append(np.abs(v).max())
        if growth[-1] == 0:
            return 0.0
        v /= growth[-1]
    scale = float(np.exp(np.log(growth[-power:]).mean()))
    F = F * (1 / scale)

    V, H = np.empty((_KRYLOV + 1, rows)), np.zeros((_KRYLOV + 1, _KRYLOV))
    V[0] = v / np.linalg.norm(v)
    for k in range(1, _KRYLOV + 1):
        # F^power V_k = V_(k+1) H
        v = V[k - 1]
        for _ in range(power):
            v = F @ v
        for _ in range(2):  # one pass of Gram-Schmidt leaves too much behind
            overlap = V[:k] @ v
            H[:k, k - 1] += overlap
            v -= overlap @ V[:k]
        H[k, k - 1] = np.linalg.norm(v)
        if H[k, k - 1] <= 1e-12 * np.abs(H).max():
            break
        V[k] = v / H[k, k - 1]
    return scale * float(np.abs(np.linalg.eigvals(H[:k, :k])).max() ** (1 / power))


def uncorrected_radius(model: Model, kept: Bools | None) -> float:
    """A lower bound on rho(F), whatever the estimator.

    If a group hears no outsider and none of its sensors observes a mode of A, an error that its
    nodes share in that mode is never corrected: the mode's eigenvalue is one of F's.
    """
    own = observable_subspaces(model.A, model.C)
    return float(_uncorrected(model.A, own, *closed_groups(adjacency(model, kept))).max())


def closed_groups(links: sparse.csr_array) -> tuple[Ints, Bools]:
    """Each node's strongly connected component, and for each component whether no link enters."""
    count, group = connected_components(links, connection="strong")
    receiver, sender = (group[end] for end in links.nonzero())
    closed = np.ones(count, bool)
    closed[receiver[receiver != sender]] = False
    return group.astype(np.int64), closed


def _uncorrected(A: Floats, own: Floats, group: Ints, closed: Bools) -> Floats:
    """For each closed group, the largest eigenvalue that it never sees. Zero for the others."""
    members = sparse.csr_array((np.ones(len(own)), (group, np.arange(len(own)))))
    radius = np.zeros(len(closed))
    radius[closed] = unseen_radius(A, _pooled(members[np.flatnonzero(closed)], own))
    return radius


def adjacency(model: Model, kept: Bools | None = None) -> sparse.csr_array:
    """Entry (i, j) is 1 where i uses what j sends."""
    used = slice(None) if kept is None else kept
    ends = model.receivers[used], model.senders[used]
    return sparse.csr_array((np.ones(len(ends[0])), ends), (model.hosted, model.hosted))


def _pooled(members: sparse.csr_array, seen: Floats) -> Floats:
    """For each row of `members`, the projector on what those nodes observe between them."""
    summed = (members @ seen.reshape(len(seen), -1)).reshape(-1, *seen.shape[1:])
    weight, basis = np.linalg.eigh(summed)
    projector: Floats = (basis * (weight > 1e-11 * weight[:, -1:])[:, None, :]) @ basis.mT
    return projector


def _whole(seen: Floats) -> Bools:
    """Which projectors have full rank."""
    whole: Bools = np.trace(seen, axis1=1, axis2=2) > seen.shape[1] - 0.5
    return whole
