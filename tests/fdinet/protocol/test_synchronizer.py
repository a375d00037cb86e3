import numpy as np
import pytest

from fdinet.protocol.control import Channel
from fdinet.protocol.data import LABEL, VALUE, Message
from fdinet.protocol.rows import Assembler
from fdinet.protocol.synchronizer import RoundSynchronizer

A, B = 10, 11
CHANNELS = [Channel(A, "a", np.array([3, 0])), Channel(B, "b", np.array([2]))]


def message(channel, step, values=(), labels=None):
    labels = None if labels is None else np.array(labels, LABEL).tobytes()
    return Message(1, channel, step, np.array(values, VALUE).tobytes(), labels)


@pytest.fixture
def synchronizer():
    synchronizer = RoundSynchronizer(CHANNELS, timeout=3)
    synchronizer.open(1)
    return synchronizer


def test_greetings_are_awaited_but_never_taken():
    synchronizer = RoundSynchronizer(CHANNELS, timeout=3)
    assert synchronizer.awaited == {A, B}
    synchronizer.accept(message(A, 0))
    assert synchronizer.awaited == {B}
    synchronizer.open(1)
    assert synchronizer.awaited == {A, B}
    assert synchronizer.take() == [None, None]


def test_a_step_waits_for_every_sender(synchronizer):
    synchronizer.accept(message(B, 1))
    assert synchronizer.awaited == {A}
    synchronizer.accept(message(A, 1))
    assert not synchronizer.awaited
    assert synchronizer.take() == [message(A, 1), message(B, 1)]


def test_an_early_message_keeps_until_its_step(synchronizer):
    synchronizer.accept(message(A, 1))
    synchronizer.accept(message(A, 2))
    assert synchronizer.take()[0] == message(A, 1)
    synchronizer.open(2)
    assert synchronizer.awaited == {B}
    assert synchronizer.take()[0] == message(A, 2)


def test_a_repeat_is_no_news_and_replaces_nothing(synchronizer):
    assert synchronizer.accept(message(A, 1, [1]))
    assert not synchronizer.accept(message(A, 1, [2]))
    assert synchronizer.take()[0] == message(A, 1, [1])


def test_the_newest_late_message_is_taken_once(synchronizer):
    synchronizer.open(5)
    synchronizer.accept(message(A, 2))
    synchronizer.accept(message(A, 3))
    assert synchronizer.take() == [message(A, 3), None]
    synchronizer.open(6)
    assert synchronizer.take() == [None, None]


def test_a_silent_sender_is_given_up_until_it_speaks(synchronizer):
    synchronizer.accept(message(A, 1))
    assert synchronizer.advance_time(2.5) == []
    assert synchronizer.advance_time(0.5) == [B]
    synchronizer.open(2)
    assert synchronizer.awaited == {A}
    synchronizer.accept(message(B, 2))
    synchronizer.open(3)
    assert synchronizer.awaited == {A, B}


def test_a_sender_that_repeats_itself_is_still_waited_for(synchronizer):
    synchronizer.accept(message(A, 1))
    synchronizer.open(2)
    for _ in range(5):
        synchronizer.advance_time(2)
        synchronizer.accept(message(A, 1))
    assert synchronizer.awaited == {A}
    assert not synchronizer.no_sender_live
    synchronizer.advance_time(3)
    assert synchronizer.no_sender_live


def test_one_sender_alone_cannot_move_the_step_on(synchronizer):
    synchronizer.accept(message(A, 900))
    assert synchronizer.present_step() == 1
    synchronizer.accept(message(B, 40))
    assert synchronizer.present_step() == 40


def test_only_the_orchestrator_makes_a_far_step_believable(synchronizer):
    synchronizer.set_watermarks(low_watermark=1, high_watermark=1)
    assert not synchronizer.plausible(900)
    synchronizer.accept(message(A, 50))
    synchronizer.accept(message(B, 50))
    assert synchronizer.present_step() == 1
    synchronizer.set_watermarks(low_watermark=1, high_watermark=900)
    assert synchronizer.plausible(900)
    assert synchronizer.present_step() == 50


@pytest.mark.parametrize("crawl", [0, 1], ids=["repeats", "crawls"])
@pytest.mark.parametrize(("low_watermark", "timeouts"), [(1001, 8), (1000, 10), (0, 12)])
def test_a_sender_that_never_catches_up_is_waited_for_once(
    synchronizer, crawl, low_watermark, timeouts
):
    synchronizer.set_watermarks(low_watermark, 1000)
    synchronizer.open(1000)
    synchronizer.accept(message(B, 1000))
    waited = 0
    for second in range(100):
        synchronizer.accept(message(A, 1 + crawl * second))
        waited += A in synchronizer.awaited
        synchronizer.advance_time(1)
    assert waited == timeouts * 3
    synchronizer.accept(message(A, 1000))
    synchronizer.open(1001)
    assert A in synchronizer.awaited


def test_a_sender_far_ahead_cannot_fill_the_memory(synchronizer):
    for step in range(1, 1001):
        synchronizer.accept(message(A, step))
    kept = 0
    for step in range(1, 1001):
        synchronizer.open(step)
        kept += synchronizer.take()[0] is not None
    assert 0 < kept < 100


@pytest.mark.parametrize(
    ("a", "b", "values", "labels"),
    [
        (message(A, 5, [1, 2]), message(B, 5, [3]), [2, 9, 3, 1], None),
        (None, message(B, 4, [3]), [0, 9, 3, 0], [0, 5, 4, 0]),
        (message(A, 5, [1, 2], [0, 3]), message(B, 5, [3]), [2, 9, 3, 1], [3, 5, 5, 0]),
    ],
    ids=["complete", "absent and late", "labelled"],
)
def test_messages_are_laid_out_in_the_order_of_links(a, b, values, labels):
    assemble = Assembler(CHANNELS, width=1, other_rows=np.array([0, 1, 0, 0])).assemble
    got_values, got_labels = assemble(5, [a, b], np.array([[8.0], [9.0]]))
    assert got_values.ravel().tolist() == values
    assert (None if got_labels is None else got_labels.tolist()) == labels
