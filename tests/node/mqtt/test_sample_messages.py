import json

import pytest

from node.mqtt.devices import Values, make_decoder
from tests.support import CASES


def test_every_sample_message():
    lines = (CASES / "messages.jsonl").read_text(encoding="utf-8").splitlines()
    assert lines
    for case in map(json.loads, lines):
        decoder = make_decoder(case["device"], case.get("fields"))
        for message in case["messages"]:
            got = decoder.decode(message["topic"], message["payload"].encode(), message["retain"])
        [(kind, expected)] = case["expect"].items()
        assert type(got).__name__.lower() == kind, (case["id"], got)
        if isinstance(got, Values):
            assert list(got.values) == pytest.approx(expected), case["id"]
