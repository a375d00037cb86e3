import numpy as np
import pytest

from fdinet.protocol.control import Records
from fdinet.protocol.data import LABEL, VALUE
from orchestrator.coordination.collector import Collector, MalformedRecords
from orchestrator.planning.plan import Plan
from tests.support import bias, small

PLAN = Plan(small(2, attacks=[bias("2->1", start=2)]))
ONE, TWO, ATTACKER = PLAN.services


def steps(first, last):
    """A sensor's records, in which every number is its step."""
    numbers = np.arange(first, last + 1, dtype=VALUE)
    pairs, flags = numbers.repeat(2).tobytes(), bytes(len(numbers))
    columns = {"estimates": pairs, "readings": pairs, "residuals": numbers.tobytes()}
    return Records(
        first,
        last,
        columns | {"falsified": flags, "weights": flags * 4, "excluded": flags, "alarm": flags},
    )


def touches(first, last, at, links):
    columns = {"steps": np.array(at, LABEL).tobytes(), "links": np.array(links, LABEL).tobytes()}
    return Records(first, last, columns | {"sizes": bytes(8 * len(at))})


@pytest.fixture
def collector():
    return Collector(PLAN)


def test_batches_of_any_length_join_into_steps_that_are_given_out_once(collector):
    for service, records in [(ONE, steps(1, 5)), (TWO, steps(1, 2)), (TWO, steps(3, 5))]:
        collector.add(service, records)
    chunks = [*collector.chunks(3), *collector.chunks(3), *collector.chunks(5)]
    assert [chunk.estimates[..., 0].tolist() for chunk in chunks] == [
        [[1, 1], [2, 2], [3, 3]],
        [[4, 4], [5, 5]],
    ]
    assert chunks[0].truth[0, 0].tolist() == [1, -1]


def test_records_sent_again_change_nothing(collector):
    for records in (steps(1, 2), steps(3, 4), steps(1, 2)):
        collector.add(ONE, records)
    assert collector.received[ONE] == 4
    assert next(collector.chunks(4)).estimates[:, 0, 0].tolist() == [1, 2, 3, 4]


def test_a_gap_stays_a_gap(collector):
    collector.add(ONE, steps(1, 1))
    collector.add(ONE, steps(3, 3))
    assert next(collector.chunks(3)).reported[:, 0].tolist() == [True, False, True]


def test_the_attackers_word_counts_and_its_schedule_where_it_gave_none(collector):
    collector.add(ONE, steps(1, 4))
    collector.add(ATTACKER, touches(1, 3, at=[3], links=[0]))
    assert next(collector.chunks(4)).attacked[:, 0].tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("service", "records"),
    [
        (ONE, steps(0, 1)),
        (ONE, steps(3, 2)),
        (ONE, Records(1, 2, {})),
        (ONE, Records(1, 3, steps(1, 2).columns)),
        (ATTACKER, touches(1, 2, at=[1], links=[2])),
        (ATTACKER, touches(1, 2, at=[1, 2], links=[0])),
    ],
)
def test_malformed_records_are_refused_whole(collector, service, records):
    with pytest.raises(MalformedRecords):
        collector.add(service, records)
    assert collector.received[service] == 0
