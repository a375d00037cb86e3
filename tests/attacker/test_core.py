import numpy as np

from attacker.core import Interceptor, TamperLog
from fdinet.attacks import ATTACKS
from fdinet.injection.transit import Tampering
from fdinet.protocol.data import LABEL, VALUE, Message
from orchestrator.planning.plan import Plan
from tests.fdinet.support import methods
from tests.support import bias, small


def delivered(attack, steps):
    """What sensor 1 gets when sensor 2 sends [k, k] at step k, and whether it was tampered with."""
    plan = Plan(small(3, attacks=[attack]))
    assignment = plan.assignment(plan.attacker)
    (tap,) = assignment.taps
    interceptor = Interceptor(
        tap, [ATTACKS.build(choice) for choice in assignment.attacks], 3, methods(plan.scenario)
    )
    interceptor.synchronizer.open(1)
    for step in range(1, steps + 1):
        interceptor.synchronizer.accept(
            Message(7, tap.channels[0].id, step, np.full(2, step, VALUE).tobytes())
        )
        (message,), tampering = interceptor.release()
        assert message.step == step
        label = step if message.labels is None else np.frombuffer(message.labels, LABEL).item()
        touched = tampering is not None and len(tampering.touched) == 1
        yield np.frombuffer(message.values, VALUE).tolist(), label, touched


def test_an_attack_acts_from_start_to_stop():
    assert list(delivered(bias("2->1", start=2, stop=3), 4)) == [
        ([1, 1], 1, False),
        ([7, 2], 2, True),
        ([8, 3], 3, True),
        ([4, 4], 4, False),
    ]


def test_a_dropped_message_leaves_an_empty_envelope():
    drop = {"kind": "drop", "probability": 1, "links": ["2->1"]}
    assert list(delivered(drop, 1)) == [([0, 0], 0, True)]


def test_a_delayed_message_keeps_its_label_and_a_replayed_one_does_not():
    late = {"steps": 2, "links": ["2->1"]}
    assert list(delivered({"kind": "delay"} | late, 3))[1:] == [
        ([0, 0], 0, True),
        ([1, 1], 1, True),
    ]
    assert list(delivered({"kind": "replay"} | late, 4))[-1] == ([2, 2], 4, True)


def test_the_tamper_log_reports_each_step_once():
    tamper_log = TamperLog()
    tamper_log.add(3, Tampering(np.array([9]), np.array([[0.0, 2.0]])))
    tamper_log.add(2, None)
    tamper_log.add(1, Tampering(np.array([4]), np.array([[3.0, 4.0]]), spared=np.array([5])))

    def collect(through):
        (records,) = tamper_log.collect(through)
        columns = (np.frombuffer(records.columns[name], LABEL) for name in ("steps", "links"))
        sizes = [
            None if np.isnan(size) else size for size in np.frombuffer(records.columns["sizes"])
        ]
        return records.first, records.last, list(zip(*columns, sizes, strict=True))

    assert collect(2) == (1, 2, [(1, 4, 5), (1, 5, None)])
    assert tamper_log.collect(2) == []
    assert collect(3) == (3, 3, [(3, 9, 2)])
    assert collect(5) == (4, 5, [])
