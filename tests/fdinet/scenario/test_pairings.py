import pytest

from fdinet.scenario.pairings import mismatches
from tests.fdinet.support import PLANT, scenario

SENSORS = {"count": 5, "C": [[1, 0]], "R": 1}
READING = [{"kind": "bias", "per_node": 1, "value": [1, 0], "parts": ["reading"]}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"estimator": "diffusion", "sensors": SENSORS | {"gain": [0.5, 0]}}, "ignores it"),
        ({"sensors": SENSORS | {"gain": [0.5, 0]}}, None),
        ({"estimator": "local", "defense": "largest"}, "cannot change an estimate"),
        ({"estimator": "local"}, None),
        ({"defense": "isolate", "plant": PLANT | {"A": 1}}, "unbounded"),
        ({"defense": "isolate"}, None),
        ({"estimator": "diffusion", "attacks": READING}, "judges only the estimate"),
        ({"estimator": "diffusion", "attacks": READING, "defense": "oracle"}, None),
    ],
)
def test_only_a_pair_that_makes_no_sense_is_explained(changes, words):
    found = list(mismatches(scenario(**{"sensors": SENSORS} | changes)))
    assert [words in line for line in found] == [True] * bool(words)
