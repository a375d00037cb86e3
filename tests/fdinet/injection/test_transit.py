import numpy as np

from fdinet.injection.transit import Tampering, Transit


def test_a_link_that_several_attacks_touch_is_listed_once_with_the_sum():
    transit = Transit(1, np.zeros((5, 1)), None, states=1)
    transit.parts += [
        Tampering(np.array([3, 0]), np.array([[1.0], [2.0]]), spared=np.array([1, 4])),
        Tampering(np.array([1, 3]), np.array([[4.0], [8.0]]), spared=np.array([0, 4])),
    ]
    assert [part.ravel().tolist() for part in transit.tampering()] == [[0, 1, 3], [2, 4, 9], [4]]


def test_messages_are_on_time_until_one_is_relabelled():
    transit = Transit(7, np.zeros((3, 1)), None, states=1)
    assert (transit.labels.tolist(), transit.on_time) == ([7, 7, 7], True)
    transit.relabel(np.array([1]), 0)
    assert (transit.labels.tolist(), transit.on_time) == ([7, 0, 7], False)
