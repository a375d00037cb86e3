import json

import pytest

from node.mqtt.devices import Values, make_decoder
from tests.support import CASES


@pytest.mark.parametrize("name", ["messages.jsonl", "messages-more.jsonl"])
def test_every_sample_message(name):
    lines = (CASES / name).read_text(encoding="utf-8").splitlines()
    # Those with a command are in the tests of discovery and of the bridge.
    cases = [case for case in map(json.loads, lines) if "command" not in case]
    assert cases
    for case in cases:
        decoder = make_decoder(case["device"], case.get("fields"))
        for message in case["messages"]:
            got = decoder.decode(message["topic"], message["payload"].encode(), message["retain"])
        [(kind, expected)] = case["expect"].items()
        assert type(got).__name__.lower() == kind, (case["id"], got)
        if isinstance(got, Values):
            assert list(got.values) == pytest.approx(expected), case["id"]
