"""Whatever passes a parser must be harmless to the core behind it."""

import contextlib
import json

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from attacker.core import Interceptor
from fdinet.attacks import ATTACKS
from fdinet.protocol.control import PROTOCOL, Status
from fdinet.protocol.data import LABEL, VALUE, Decoder, MalformedMessage, Message, encode
from node.core import NodeCore
from orchestrator.coordination.coordinator import Coordinator
from orchestrator.planning.plan import Plan
from orchestrator.service.status_parser import parse_status
from tests.fdinet.support import methods, repeatable
from tests.support import bias, small

integers = st.integers(-2, 30) | st.integers(-(2**63), 2**64 - 1)
anything = st.recursive(
    st.none() | st.booleans() | integers | st.floats() | st.text(max_size=9) | st.binary(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
GOOD = Message(7, 3, 5, bytes(16), bytes(8), bytes(16))
STATUS = vars(Status(PROTOCOL, "node", "1", 1, 1, "127.0.0.1:1"))
PLAN = Plan(small(3, attacks=[bias("2->1")]))


@st.composite
def damaged(draw, frame):
    at = draw(st.integers(0, len(frame)))
    return frame[:at] + draw(st.binary(max_size=4)) + frame[at + draw(st.integers(0, 4)) :]


@repeatable
@given(
    damaged(encode(GOOD))
    | st.builds(
        lambda k, v: encode(GOOD._replace(**{k: v})), st.sampled_from(GOOD._fields), anything
    )
)
def test_a_frame_is_a_sound_message_or_is_refused(frame):
    with contextlib.suppress(MalformedMessage):
        message = Decoder(7, {3: 1}, width=2, last_step=10).decode(frame)
        assert (message.run, message.channel, len(message.values)) == (7, 3, 16)
        assert message.step in range(11)


columns = st.dictionaries(st.sampled_from(["estimates", "steps", "links"]), st.binary(max_size=16))
records = st.fixed_dictionaries({"first": integers, "last": integers, "columns": columns})


@repeatable
@given(
    damaged(msgpack.packb(STATUS))
    | st.builds(
        lambda role, held, changes: msgpack.packb(STATUS | role | {"records": held} | changes),
        st.sampled_from([{}, {"role": "attacker", "name": "attacker"}]),
        st.lists(records, max_size=2),
        st.dictionaries(st.sampled_from(list(STATUS)), anything, max_size=1),
    )
)
def test_a_status_is_refused_or_does_no_harm(frame):
    try:
        status = parse_status(frame)
    except ValueError:
        return
    coordinator = Coordinator(PLAN, 10, lambda identity, command: None, now=0)
    coordinator.on_status(b"", status, now=0)
    coordinator.advance_time(1, now=1)
    assert all(chunk.last <= 20 for chunk in coordinator.chunks())
    json.dumps(status.devices, allow_nan=False)


@pytest.mark.parametrize(
    "change",
    [{"address": a} for a in ("", "*:1", "a b:1", "ü:1", "_a:1", "a:0", "a:99999", "[a]:1")]
    + [{"step": 2**64 - 1}, {"devices": [{"a": float("nan")}]}],
)
def test_a_status_that_would_trip_others_is_refused(change):
    with pytest.raises(ValueError):  # noqa: PT011
        parse_status(msgpack.packb(STATUS | change))


ADAPTIVE = [{"kind": "optimal", "links": ["2->1"], "direction": [1, 0]}]
PLANS = [
    Plan(small(3, defense=name, clock={"max_age": 1}, attacks=ADAPTIVE))
    for name in ("none", "scheduler", "calibrated", "trimmed-mean")
]
wild = st.floats() | st.sampled_from([np.nan, np.inf, 1e308, -1e308])
contents = st.tuples(wild, wild, st.none() | st.integers(-(2**63), 2**63 - 1) | st.integers(0, 5))


@settings(repeatable, max_examples=20)
@given(st.sampled_from(PLANS), st.lists(contents, min_size=1, max_size=5))
def test_no_content_breaks_the_attacker_or_an_estimate(plan, sent):
    core = NodeCore(7, plan.assignment(plan.node_services[0]))
    assignment = plan.assignment(plan.attacker)
    attacks, tap = list(map(ATTACKS.build, assignment.attacks)), assignment.taps[0]
    interceptor = Interceptor(tap, attacks, 3, methods(plan.scenario))
    interceptor.synchronizer.open(1)
    for step, (*values, label) in enumerate(sent, 1):
        core.open(step)
        core.send()
        labels = None if label is None else np.array(label, LABEL).tobytes()
        for channel in (*tap.channels, *tap.overheard):
            content = np.array(values, VALUE).tobytes()
            interceptor.synchronizer.accept(Message(7, channel.id, step, content, labels))
        for message in interceptor.release()[0]:
            core.synchronizer.accept(message)
        core.close()
        assert np.isfinite(core.output().estimates).all()
