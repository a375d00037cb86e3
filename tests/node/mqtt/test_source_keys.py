import pytest

from fdinet.errors import InputError
from fdinet.scenario import devices
from fdinet.scenario.validation import parse
from node.mqtt.devices import DEVICES


def source(**changes):
    return parse(devices.MqttSource, {"mqtt": "m/#", "device": "Tasmota"} | changes)


def test_the_scenario_knows_every_decoder():
    assert tuple(DEVICES) == devices.DEVICES
    assert source().device == "tasmota"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"device": "shelly3em"}, "Did you mean 'shelly-3em'"),
        ({"device": "json"}, "needs 'fields'"),
        ({"device": "mbmd", "fields": list("abc")}, "takes no 'fields'"),
        ({"device": "esphome", "fields": ["m/a", "m/b", "n/c"]}, "'n/c' is not"),
        ({"device": "topics", "fields": ["m/a#"]}, "'m/a#' is not"),
        ({"device": "topics", "fields": ["m/a", "m/a#v"]}, "both as a number and as JSON"),
        ({"fields": []}, "a different entry"),
        ({"fields": list("aab")}, "a different entry"),
        ({"phases": ["A", "D"]}, "A, B and C"),
        ({"phases": ["A"], "fields": ["a"]}, "not both"),
        ({"mqtt": "m/#/SENSOR"}, "no topic filter"),
        ({"mqtt": "m+/SENSOR"}, "no topic filter"),
        ({"mqtt": "m\0"}, "control codes"),
        ({"mqtt": ""}, "1 to 1024"),
    ],
)
def test_mistakes(changes, words):
    with pytest.raises(InputError, match=words):
        source(**changes)
