import numpy as np
import pytest

from fdinet.control import Channel
from fdinet.inbox import Assembler, Inbox
from fdinet.wire import LABEL, VALUE, Message

A, B = 10, 11
CHANNELS = [Channel(A, "a", np.array([3, 0])), Channel(B, "b", np.array([2]))]


def message(channel, step, values=(), labels=None):
    labels = None if labels is None else np.array(labels, LABEL).tobytes()
    return Message(1, channel, step, np.array(values, VALUE).tobytes(), labels)


@pytest.fixture
def inbox():
    inbox = Inbox(CHANNELS, timeout=3)
    inbox.open(1)
    return inbox


def test_greetings_are_awaited_but_never_taken():
    inbox = Inbox(CHANNELS, timeout=3)
    assert inbox.awaited == {A, B}
    inbox.accept(message(A, 0))
    assert inbox.awaited == {B}
    inbox.open(1)
    assert inbox.awaited == {A, B}
    assert inbox.take() == [None, None]


def test_a_step_waits_for_every_sender(inbox):
    inbox.accept(message(B, 1))
    assert inbox.awaited == {A}
    inbox.accept(message(A, 1))
    assert not inbox.awaited
    assert inbox.take() == [message(A, 1), message(B, 1)]


def test_an_early_message_keeps_until_its_step(inbox):
    inbox.accept(message(A, 1))
    inbox.accept(message(A, 2))
    assert inbox.take()[0] == message(A, 1)
    inbox.open(2)
    assert inbox.awaited == {B}
    assert inbox.take()[0] == message(A, 2)


def test_a_repeat_is_no_news_and_replaces_nothing(inbox):
    assert inbox.accept(message(A, 1, [1]))
    assert not inbox.accept(message(A, 1, [2]))
    assert inbox.take()[0] == message(A, 1, [1])


def test_the_newest_late_message_is_taken_once(inbox):
    inbox.open(5)
    inbox.accept(message(A, 2))
    inbox.accept(message(A, 3))
    assert inbox.take() == [message(A, 3), None]
    inbox.open(6)
    assert inbox.take() == [None, None]


def test_a_silent_sender_is_given_up_until_it_speaks(inbox):
    inbox.accept(message(A, 1))
    assert inbox.elapse(2.5) == []
    assert inbox.elapse(0.5) == [B]
    inbox.open(2)
    assert inbox.awaited == {A}
    inbox.accept(message(B, 2))
    inbox.open(3)
    assert inbox.awaited == {A, B}


def test_a_sender_that_repeats_itself_is_still_waited_for(inbox):
    inbox.accept(message(A, 1))
    inbox.open(2)
    for _ in range(5):
        inbox.elapse(2)
        inbox.accept(message(A, 1))
    assert inbox.awaited == {A}
    assert not inbox.deserted
    inbox.elapse(3)
    assert inbox.deserted


def test_one_sender_alone_cannot_move_the_step_on(inbox):
    inbox.accept(message(A, 900))
    assert inbox.present_step() == 1
    inbox.accept(message(B, 40))
    assert inbox.present_step() == 40


def test_only_the_orchestrator_makes_a_far_step_believable(inbox):
    inbox.vouch(rear=1, horizon=1)
    assert not inbox.plausible(900)
    inbox.accept(message(A, 50))
    inbox.accept(message(B, 50))
    assert inbox.present_step() == 1
    inbox.vouch(rear=1, horizon=900)
    assert inbox.plausible(900)
    assert inbox.present_step() == 50


@pytest.mark.parametrize("crawl", [0, 1], ids=["repeats", "crawls"])
@pytest.mark.parametrize(("rear", "timeouts"), [(1001, 8), (1000, 10), (0, 12)])
def test_a_sender_that_never_catches_up_is_waited_for_once(inbox, crawl, rear, timeouts):
    inbox.vouch(rear, 1000)
    inbox.open(1000)
    inbox.accept(message(B, 1000))
    waited = 0
    for second in range(100):
        inbox.accept(message(A, 1 + crawl * second))
        waited += A in inbox.awaited
        inbox.elapse(1)
    assert waited == timeouts * 3
    inbox.accept(message(A, 1000))
    inbox.open(1001)
    assert A in inbox.awaited


def test_a_sender_far_ahead_cannot_fill_the_memory(inbox):
    for step in range(1, 1001):
        inbox.accept(message(A, step))
    kept = 0
    for step in range(1, 1001):
        inbox.open(step)
        kept += inbox.take()[0] is not None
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
    assemble = Assembler(CHANNELS, states=1, other_rows=np.array([0, 1, 0, 0]))
    got_values, got_labels = assemble(5, [a, b], np.array([[8.0], [9.0]]))
    assert got_values.ravel().tolist() == values
    assert (None if got_labels is None else got_labels.tolist()) == labels
