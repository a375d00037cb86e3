import msgpack
import pytest

from fdinet.protocol.data import Decoder, MalformedMessage, Message, encode

pytestmark = pytest.mark.portability

GOOD = Message(run=7, channel=3, step=5, values=bytes(range(48)))
decode = Decoder(run=7, links={1: 2, 3: 2}, width=3, last_step=10).decode


@pytest.mark.parametrize("change", [{}, {"step": 0}, {"step": 10}, {"labels": bytes(16)}])
def test_a_message_survives_the_wire(change):
    message = GOOD._replace(**change)
    assert decode(encode(message)) == message


@pytest.mark.parametrize(
    ("field", "values", "fault"),
    [
        ("run", [8, None, "7"], "another run"),
        ("channel", [2, True, 3.0, [3], None], "unknown channel"),
        ("step", [-1, 11, 5.0, True, None], "outside the run"),
        ("values", [b"", bytes(47), bytes(56), "x" * 48, None], "values of the wrong size"),
        ("labels", [b"", bytes(24), "x" * 16, [5, 5], 5], "labels of the wrong size"),
        ("tag", [b"", bytes(17), "x" * 16, 5], "tag of the wrong size"),
    ],
)
def test_a_wrong_field_is_named(field, values, fault):
    for value in values:
        with pytest.raises(MalformedMessage, match=fault):
            decode(encode(GOOD._replace(**{field: value})))


@pytest.mark.parametrize(
    "frame",
    [
        pytest.param(encode(GOOD) + b"\0", id="trailing byte"),
        pytest.param(msgpack.packb([*GOOD, 1]), id="extra field"),
        pytest.param(msgpack.packb(GOOD[:3]), id="missing field"),
        pytest.param(msgpack.packb(GOOD._asdict()), id="mapping"),
        pytest.param(msgpack.packb(7), id="number"),
        pytest.param(b"\xa2\xff\xff", id="bad text"),
        pytest.param(b"\xdd\xff\xff\xff\xff", id="huge array"),
        pytest.param(b"\x91" * 5000, id="deep array"),
    ],
)
def test_other_shapes_are_no_message(frame):
    with pytest.raises(MalformedMessage, match="not a message"):
        decode(frame)


def test_no_part_of_a_message_is_one():
    frame = encode(GOOD)
    for length in range(len(frame)):
        with pytest.raises(MalformedMessage):
            decode(frame[:length])


def test_the_largest_frame_holds_the_largest_message():
    message = Message(2**62, 2**40, 2**62, bytes(10_000 * 3 * 8), bytes(10_000 * 8), bytes(16))
    assert len(encode(message)) <= Decoder(7, {1: 10_000}, 3, 10).largest_frame
