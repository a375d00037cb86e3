import numpy as np
import pytest

from fdinet.runtime.message_buffer import MessageBuffer
from tests.fdinet.support import scenario


def in_use(max_age, labels, values=None):
    """At each step, the value that counts on a link, or None. By default a value is its label."""
    buffer = MessageBuffer(scenario(2, clock={"max_age": max_age}).model)
    used = []
    for step, (label, value) in enumerate(zip(labels, values or labels, strict=True), 1):
        claimed = None if label is None else np.full(2, label)
        received = buffer.deliver(step, np.full((2, 2), value, float), claimed)
        used.append(
            received.values[0, 0] if received.present is None or received.present[0] else None
        )
    return used


@pytest.mark.parametrize(
    ("max_age", "labels", "used"),
    [
        (0, [1, 0, 2, 5, 5], [1, None, None, None, 5]),
        (2, [0, 2, 0, 0, 0, 6], [None, 2, 2, 2, None, 6]),
        (2, [0, 0, 1, 2, 2], [None, None, 1, 2, None]),
        (2, [0, 2, 1, 3], [None, 2, 2, 3]),
        (2, [1, 99, 3, -7], [1, 1, 3, 3]),
    ],
    ids=["this step only", "kept until too old", "late", "out of order", "impossible labels"],
)
def test_the_newest_message_counts_up_to_max_age(max_age, labels, used):
    assert in_use(max_age, labels) == used


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("labels", [[1, 2, 3], [None] * 3])
def test_a_value_that_is_not_finite_is_no_message(bad, labels):
    assert in_use(0, labels, [7, bad, bad]) == [7, None, None]
    assert in_use(1, labels, [7, bad, bad]) == [7, 7, None]


def test_a_second_message_for_a_step_does_not_replace_the_first():
    assert in_use(2, [1, 1], [7, 8]) == [7, 7]
