import numpy as np
import pytest

from fdinet.results.metrics import Scores
from fdinet.results.records import AttackLabels, Chunk
from tests.fdinet.support import scenario

nan = np.nan
MODEL = scenario(2).model
# Five steps of two nodes and their two links. The first step is warm-up.
RUN = {
    "reported": [[1, 1]] * 4 + [[1, 0]],
    "truth": [[[0, 0]], [[1, 1]], [[0, 0]], [[nan, 0]], [[0, 0]]],
    "estimates": [
        [[9, 9], [9, 9]],
        [[4, 5], [1, 1]],
        [[0, 2], [1, 0]],
        [[7, 7], [7, 7]],
        [[3, 1], [nan, nan]],
    ],
    "residuals": [[nan, 1], [1, 1], [1, 1], [1, nan], [1, nan]],
    "attacked": [[0, 1], [1, 0], [1, 0], [1, 1], [0, 0]],
    "excluded": [[0, 1], [1, 1], [1, 0], [0, 0], [1, 0]],
    "injected": [[0, 9], [4, 0], [3, 0], [1, 9], [0, 0]],
    "weights": [[0, 0], [0, 0], [0.25, 1], [1, 0], [0, 0]],
    "alarm": [[0, 1], [1, 1], [0, 0], [0, 0], [0, 0]],
}
EXPECTED = {
    "rmse": ((25 + 0 + 4 + 1 + 10) / 5) ** 0.5,
    "rmse_filtered": None,
    "rmse_centralised": None,
    "excluded_honest": 2 / 3,
    "admitted_attacked": 1 / 3,
    "admitted_size": (3 * 0.25 + 1) / (4 + 3 + 1),
    "false_alarms": 1 / 3,
    "missed_alarms": 2 / 3,
    "lost_messages": 2,
}


def score(length=5, warmup=1, runs=1, **changes):
    model = MODEL.copies(range(runs))
    scores = Scores(MODEL, warmup, runs)
    for start in range(0, 5, length):
        chunk = Chunk.blank(model, start + 1, min(length, 5 - start), runs)
        for name, rows in (RUN | changes).items():
            getattr(chunk, name)[:] = np.concatenate([rows[start : start + length]] * runs, axis=1)
        scores.add(chunk)
    return scores


@pytest.mark.parametrize("length", [1, 2, 5])
def test_measures_do_not_depend_on_the_chunks(length):
    scores = score(length)
    assert scores.summary() == pytest.approx(EXPECTED)
    assert scores.attacked_steps.tolist() == [3, 2]
    assert scores.caught_steps.tolist() == [2, 1]
    assert scores.lost_steps.tolist() == [0, 1]


def test_runs_are_pooled():
    scores = score(runs=3, reported=[[1, 1]] * 5)
    assert scores.summary() == pytest.approx(EXPECTED | {"lost_messages": 9})


def test_undefined_measures_are_none():
    assert score(warmup=5).summary() == dict.fromkeys(EXPECTED) | {"lost_messages": 2}
    summary = score(truth=[[[nan, nan]]] * 5, attacked=[[0, 0]] * 5).summary()
    assert (summary["rmse"], summary["admitted_attacked"]) == (None, None)


def test_an_altered_message_taints_its_link_while_it_is_in_use():
    model = scenario(2, clock={"max_age": 2}).model
    attack_labels, chunk = AttackLabels(model), Chunk.blank(model, 1, 4)
    chunk.attacked[0, 0], chunk.injected[0, 0] = True, 5
    for row, age in enumerate([0, 1, 2, 0]):
        attack_labels.shift(chunk, row, np.full(2, age))
    assert chunk.injected[:, 0].tolist() == [5, 5, 5, 0]
    flags = chunk.attacked.tolist()
    assert flags == [[True, False]] * 3 + [[False, False]]
