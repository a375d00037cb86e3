import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from tests.fdinet.support import Hub


def f(r, chosen):
    return math.sqrt(sum(r[j] ** 2 for j in chosen))


def reweigh(w, r, chosen, W, k, beta):
    """One turn of Algorithm 1, as printed: the weights of the links not yet chosen."""
    v = {j: w[j] * math.exp(f(r, [*chosen, j]) - f(r, chosen)) for j in w if j not in chosen}
    return {j: v[j] if k == 1 else beta * W[j] / (k - 1) + (1 - beta) * v[j] for j in v}


def literal(rows, q, beta):
    W = [0.0] * len(rows[0])
    for k, r in enumerate(rows, 1):
        heard = [j for j in range(len(r)) if not math.isnan(r[j])]
        w, chosen = dict.fromkeys(heard, 1.0), []
        for _ in range(min(q, len(heard))):
            w = reweigh(w, r, chosen, W, k, beta)
            chosen.append(max(w, key=w.get))
        for j in heard:
            W[j] += math.exp(-1 / k) * math.exp(r[j])
        yield set(chosen)


@pytest.mark.parametrize("beta", [0, 0.2, 0.5, 0.9, 1])
@pytest.mark.parametrize(("degree", "scale", "loss"), [(6, 0.1, 0), (9, 2, 0), (7, 20, 0.3)])
def test_sorted_follows_the_literal_algorithm(beta, degree, scale, loss):
    rng = np.random.default_rng(degree)
    rows = rng.exponential(scale, (80, degree))
    rows[rng.random(rows.shape) < loss] = np.nan
    hub = Hub(degree, name="scheduler", beta=beta)
    assert [hub.picks(row) for row in rows] == list(literal(rows, degree // 2, beta))


def test_sampled_draws_in_proportion_to_the_weights():
    seeds, beta, W = 20_000, 0.5, np.zeros(4)
    hub = Hub(4, seeds, name="scheduler", selection="sampled", beta=beta)
    for k, r in enumerate([[0.2, 1.0, 2.0, 0.5], [1.5, 0.1, 0.3, 0.9]], 1):
        expected = Counter()
        for a, b in permutations(range(4), 2):
            first = reweigh(dict.fromkeys(range(4), 1.0), r, [], W, k, beta)
            second = reweigh(first, r, [a], W, k, beta)
            chance = first[a] / sum(first.values()) * second[b] / sum(second.values())
            expected[2**a + 2**b] += chance
        seen = np.bincount(hub.judge(r).excluded @ 2 ** np.arange(4), minlength=16) / seeds
        assert seen == pytest.approx([expected[code] for code in range(16)], abs=0.012)
        W += np.exp(np.array(r) - 1 / k)


@pytest.mark.parametrize("spike", [50, 710, 1e308])
def test_one_spike_keeps_a_link_suspect(spike):
    hub = Hub(2, name="scheduler")
    hub.picks([0, spike])
    assert all(hub.picks([5, 0]) == {1} for _ in range(20))
