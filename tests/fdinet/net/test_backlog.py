import pytest

from fdinet.net.backlog import MOST_BYTES, Backlog
from fdinet.protocol.control import Records

QUARTER = bytes(MOST_BYTES // 4)


def filled(count, content=b"x"):
    backlog = Backlog()
    for step in range(1, count + 1):
        backlog.add(Records(step, step, {"estimates": content}))
    return backlog


def due(backlog):
    after, records = backlog.due()
    return after, [batch.first for batch in records]


def test_records_are_due_until_sent():
    backlog = filled(3)
    assert due(backlog) == due(backlog) == (0, [1, 2, 3])
    backlog.mark_sent(2)
    assert due(backlog) == (2, [3])
    assert not backlog.all_sent
    backlog.mark_sent(1)
    assert backlog.all_sent


def test_a_rewind_sends_again_what_is_not_on_disk():
    backlog = filled(4)
    backlog.mark_sent(3)
    backlog.mark_stored(1)
    backlog.rewind()
    assert due(backlog) == (0, [2, 3, 4])


def test_only_storing_frees_room():
    backlog = filled(3, QUARTER)
    backlog.mark_sent(3)
    assert backlog.half_full
    backlog.mark_stored(2)
    assert not backlog.half_full


@pytest.mark.parametrize(("count", "oldest"), [(3, 1), (10, 8)])
def test_the_oldest_records_make_way_and_a_status_takes_only_some(count, oldest):
    assert due(filled(count, QUARTER)) == (0, [oldest])


def test_a_batch_beyond_every_limit_is_still_sent():
    assert due(filled(1, bytes(MOST_BYTES + 1))) == (0, [1])
