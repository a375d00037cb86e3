import base64
import json
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from node.lora import semtech
from node.lora.ebyte import EbyteStream
from node.lora.events import Heard, Ignored, Rejected
from node.lora.frame import SIZE, Frame, Malformed
from node.lora.reyax import ReyaxLines
from tests.fdinet.support import repeatable

FRAME = Frame(7, 258, (230.15, None, 0.0))
TEXT = FRAME.pack().hex().encode()
PUSH = b"\x02ab\x00" + bytes(8)

words = st.integers(0, 65_535)
volts = st.none() | st.integers(0, 65_534).map(lambda steps: steps / 100)
signed = st.none() | st.integers(-999_999, 999_999).map(lambda steps: steps / 1000)
frames = st.builds(Frame, words, words, st.tuples(volts, volts, volts), st.just(1)) | st.builds(
    Frame, words, words, st.lists(signed, min_size=1, max_size=12).map(tuple), st.just(2)
)
noise = st.lists(
    st.binary(max_size=20)
    | st.sampled_from([b"\xe0", b"\xe4", b"+RCV=", b"7,26,", b"\r\n", b"x" * 490]),
    max_size=6,
).map(b"".join)
modules = pytest.mark.parametrize("module", [ReyaxLines, EbyteStream])


def heard(events):
    return [event.frame for event in events if isinstance(event, Heard)]


def packet(**changes):
    data = base64.b64encode(FRAME.pack()).decode()
    return {"data": data, "stat": 1, "datr": "SF7BW125", "codr": "4/5", "freq": 868.3} | changes


def push(*packets):
    return PUSH + json.dumps({"rxpk": packets}).encode()


@repeatable
@given(frames)
def test_a_frame_survives_the_trip(frame):
    assert Frame.unpack(frame.pack()) == frame


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1, 655.35, 1e308])
def test_a_voltage_that_does_not_fit_is_unknown(value):
    assert Frame.unpack(Frame(1, 1, (value, 0, 655.34)).pack()).values == (None, 0, 655.34)


@pytest.mark.parametrize(
    ("values", "version"),
    [((230, None, 0), 1), ((230,), 2), ((21.375, 40, 99), 2), ((230, 230, -1), 2), ((700,) * 3, 2)],
)
def test_a_stand_in_uses_the_first_version_only_for_three_voltages(values, version):
    assert Frame.unpack(Frame.fitting(1, 1, values).pack()) == (1, 1, values, version)


def test_every_flipped_bit_is_noticed():
    for bit in range(8 * SIZE):
        with pytest.raises(Malformed):
            Frame.unpack((int.from_bytes(FRAME.pack()) ^ 1 << bit).to_bytes(SIZE))


@modules
@repeatable
@given(st.lists(st.tuples(noise, frames), max_size=4), st.lists(st.integers(0, 600), max_size=8))
def test_frames_are_found_among_noise_however_the_stream_is_cut(module, parts, cuts):
    stream = b"".join(junk + module.output(frame) for junk, frame in parts)
    parser, events = module(), []
    for start, end in pairwise([0, *sorted(cuts), None]):
        events += parser.feed(stream[start:end])
    assert events == module().feed(stream)
    assert heard(events) == [frame for _, frame in parts]


@modules
def test_a_frame_that_is_cut_short_costs_only_itself(module):
    whole = module.output(FRAME)
    for length in range(2, len(whole) - 4):
        assert [type(e) for e in module().feed(whole[:length] + whole)] == [Rejected, Heard]


@modules
@pytest.mark.parametrize("byte", [b"\xe0", b"\0", b"+RCV="])
def test_endless_noise_is_reported_and_not_kept(module, byte):
    parser = module()
    for _ in range(3):
        assert {type(event) for event in parser.feed(byte * 2000)} == {Rejected}
        assert len(parser.pending) < 512


def test_the_signal_byte_of_an_e22_is_no_fault():
    stream = b"".join(FRAME.pack() + bytes([rssi]) for rssi in range(256))
    assert EbyteStream().feed(stream) == [Heard(FRAME)] * 256
    # With this counter, the byte before the frame seems to announce 12 values.
    frame = FRAME._replace(counter=12)
    assert EbyteStream().feed(b"\xe4" + frame.pack()) == [Heard(frame)]


def test_reyax_answers_are_no_fault():
    lines = b"+READY\r\n+OK\r\n\r\n+ADDRESS=1\r\n+RCV=9,26," + TEXT + b",-101,-7\n"
    assert ReyaxLines().feed(lines) == [Heard(FRAME, rssi=-101)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"+ERR=12", "+ERR=12"),
        (b"+RCV=7,17,230.1,229.8,231.4,-84,11", "not a frame in hexadecimal: b'230.1,229.8,231.4'"),
        (b"+RCV=7,25," + TEXT + b",-84,11", "announces 25 bytes and has 26"),
        (b"+RCV=7,26," + TEXT[:-4] + b"0000,-84,11", "checksum"),
        (b"+RCV=7,2,E0,-84,11", "instead of 13"),
        (b"+RCV=7,26", "cut"),
    ],
)
def test_a_bad_reyax_line_has_a_cause(line, cause):
    (event,) = ReyaxLines().feed(line + b"\r\n")
    assert cause in event.cause


@pytest.mark.parametrize("version", [b"\x01", b"\x02"])
@pytest.mark.parametrize(
    ("kind", "body", "answer"),
    [(b"\x00", b'{"stat": {"rxnb": 2}}\0', b"\x01"), (b"\x02", b"", b"\x04"), (b"\x05", b"", None)],
)
def test_acknowledgements_echo_version_and_token(version, kind, body, answer):
    datagram = version + b"ab" + kind + bytes(8) + body
    assert semtech.parse(datagram) == (answer and version + b"ab" + answer, [])


def test_each_packet_of_a_datagram_stands_alone():
    odd = Frame(0xFBFF, 0xFFFF, (None, None, 1.0))
    unpadded = base64.urlsafe_b64encode(odd.pack()).decode().rstrip("=")
    _, events = semtech.parse(
        push(
            packet(stat=-1),
            packet(data="QAECAwQ="),
            7,
            packet(rssi=-35),
            packet(data=unpadded, datr=50_000, freq=None),
        )
    )
    assert [type(event) for event in events[:3]] == [Rejected, Ignored, Rejected]
    assert events[3:] == [Heard(FRAME, pytest.approx(0.046336), 868.3, -35), Heard(odd)]


@pytest.mark.parametrize(
    ("datagram", "cause"),
    [
        (b"", "0 bytes"),
        (b"\x03" + PUSH[1:], "version 3"),
        (b"\x02ab\x09" + bytes(8), "type 9"),
        (PUSH + b"{\xff", "not JSON"),
        (PUSH + b"[" * 60_000, "not JSON"),
        (PUSH + b"9" * 60_000, "not JSON"),
        (PUSH + b'{"rxpk": 1}', "list"),
        (push(packet(data="\u00e9")), "base64"),
        (push(packet(data="4AAA")), "3 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_datagram_has_a_cause(datagram, cause):
    (event,) = semtech.parse(datagram)[1]
    assert cause in event.cause


@repeatable
@given(
    st.binary(max_size=40),
    st.dictionaries(
        st.sampled_from(["data", "stat", "datr", "codr", "freq", "rssi"]),
        st.sampled_from([None, True, [], {}, 10**400, "SF0BW0", "\ud800"])
        | st.floats()
        | st.binary(max_size=20).map(bytes.hex),
    ),
)
def test_no_datagram_raises(junk, changes):
    for datagram in (junk, PUSH + junk, push(packet(**changes))):
        json.dumps(semtech.parse(datagram)[1], allow_nan=False)
