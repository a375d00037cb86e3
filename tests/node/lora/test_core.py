import pytest

from fdinet.protocol.devices import Selection
from node.lora.airtime import DutyCycle, Modulation, duty_limit
from node.lora.core import GatewayCore
from node.lora.events import Heard, Rejected
from node.lora.frame import Frame
from node.lora.settings import Settings


@pytest.fixture
def core():
    return GatewayCore(
        Settings.of({"udp": "127.0.0.1", "data_rate": "SF7BW125"}),
        {7: "shed"},
        {7: Selection.first(3)},
    )


def frame(counter, volts=230.0, sender=7, **radio):
    return Heard(Frame(sender, counter, (volts, None, None)), **radio)


@pytest.mark.parametrize(
    ("size", "modulation", "milliseconds"),
    [
        (14, (7, 125), 46.336),
        (13, (5, 125), 13.376),
        (13, (6, 125), 24.192),
        (25, (5, 500), 4.944),
        (25, (7, 125), 61.696),
        (25, (7, 250, 8), 43.136),
        (25, (8, 125), 113.152),
        (25, (11, 125), 823.296),
        (25, (12, 125), 1482.752),
    ],
)
def test_airtime_matches_the_reference_values(size, modulation, milliseconds):
    assert 1000 * Modulation(*modulation).airtime(size) == pytest.approx(milliseconds)


def test_the_limit_follows_the_sub_band():
    limits = {864: 0.001, 867.1: 0.01, 868.1: 0.01, 869: 0.001, 869.525: 0.1, 915: None}
    assert {megahertz: duty_limit(megahertz) for megahertz in limits} == limits


def test_the_duty_cycle_is_that_of_the_last_hour():
    duty = DutyCycle()
    for now in [*range(0, 36_000, 100), *range(36_000, 39_700, 5)]:
        duty.add(now, 0.1)
    assert duty.share == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("counters", "used", "counts"),
    [
        ([5, 5, 6, 5], [5, 6], {"duplicates": 2}),
        ([65_534, 65_535, 0, 1], None, {}),
        ([65_534, 1], None, {"missed": 2}),
        ([1, 4, 2, 2, 5], [1, 4, 5], {"late": 1, "missed": 1, "duplicates": 1}),
        ([300, 0, 1], None, {"restarts": 1}),
        ([40_000, 2, 3], None, {"restarts": 1}),
    ],
)
def test_counters(core, counters, used, counts):
    used = used or counters
    assert [c for n, c in enumerate(counters) if core.hear(frame(c), n / 10)] == used
    nothing = dict.fromkeys(["duplicates", "late", "missed", "restarts"], 0)
    assert (nothing | counts | {"readings": len(used)}).items() <= core.rows()[0].items()


def test_a_sender_that_reboots_before_each_frame_is_heard(core):
    assert all(core.hear(frame(0, 230 + n), n) for n in range(3))
    assert core.rows()[0]["restarts"] == 2


@pytest.mark.parametrize(
    ("period", "megahertz", "warnings"), [(5, 868.1, 0), (4, 868.1, 1), (4, 915, 0)]
)
def test_a_busy_sender_is_warned_about_once(core, caplog, period, megahertz, warnings):
    for counter in range(0, 20, 2):  # those that were missed count as well
        core.hear(frame(counter, megahertz=megahertz), counter * period)
    row = core.rows()[0]
    assert row["airtime_seconds"] == pytest.approx(19 * 0.046336)
    assert row["duty_cycle"] == pytest.approx(0.046336 / period)
    assert caplog.text.count("sensor shed is on the air") == warnings


def test_floods_are_counted_but_neither_listed_nor_logged_in_full(core, caplog):
    for n in range(1500):
        assert core.hear(frame(0, sender=100 + n), n / 100) is None
        assert core.hear(Rejected("a cause"), n / 100) is None
    row = core.rows()[-1]
    assert (row["unknown"], row["rejected"], row["last_rejection"]) == (1500, 1500, "a cause")
    assert len(row["unknown_addresses"].split()) == 16
    assert len(caplog.records) == 4


def test_a_frame_must_hold_its_sensors_values_which_are_then_scaled():
    core = GatewayCore(Settings.of({"udp": "127.0.0.1"}), {7: "shed"}, {7: Selection([0], [0.1])})
    assert core.hear(Heard(Frame(7, 0, (-45,), 2)), 0).values == (-4.5,)
    assert core.hear(frame(1), 1).values == (23,)
    assert core.hear(Heard(Frame(7, 2, (1, 2), 2)), 2) is None
    assert "2 values for sensor shed, whose C has 1" in core.rows()[-1]["last_rejection"]
