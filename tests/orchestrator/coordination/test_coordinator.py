"""A run's state machine, with made-up statuses and made-up time."""

import itertools

import pytest

from fdinet.protocol.control import PROTOCOL, Status
from orchestrator.coordination.coordinator import Coordinator
from orchestrator.coordination.state import TRANSITIONS, Event, RunState
from orchestrator.planning.plan import Plan
from tests.support import small

TIMEOUT, PATIENCE = 3.0, 20.0
NODES = "123"


class Run:
    """Three nodes, each of which repeats its latest status once a second until it is silenced."""

    def __init__(self):
        self.now, self.commands, self.statuses = 0.0, {}, {}
        plan = Plan(small(len(NODES), clock={"timeout": TIMEOUT}))
        self.coordinator = Coordinator(plan, PATIENCE, self._deliver, self.now)

    def _deliver(self, identity, command):
        self.commands[identity.decode()] = command

    def say(self, names, phase, **fields):
        for name in names:
            run = None if phase == "joining" else self.coordinator.run
            usual = {"protocol": PROTOCOL, "instance": 1, "run": run, "phase": phase}
            self.statuses[name] = usual | fields
            self._send(name)

    def _send(self, name):
        status = Status(role="node", name=name, pid=1, address="a:1", **self.statuses[name])
        self.coordinator.on_status(name.encode(), status, self.now)

    def wait(self, seconds, silent=""):
        for _ in range(int(seconds)):
            self.now += 1
            for name in self.statuses.keys() - set(silent):
                self._send(name)
            self.coordinator.advance_time(1, self.now)

    @property
    def told(self):
        return {command.action for command in self.commands.values()}


@pytest.fixture
def run():
    return Run()


@pytest.fixture
def going(run):
    run.say(NODES, "ready")
    run.say(NODES, "running", step=5)
    return run


@pytest.mark.parametrize(("state", "event"), list(itertools.product(TRANSITIONS, Event)))
def test_a_run_only_ever_moves_forward(state, event):
    run, order = RunState(state), list(TRANSITIONS)
    changed = run.fire(event, 7.0)
    assert order.index(run.state) > order.index(state) if changed else run == RunState(state)


def test_a_run_starts_when_the_last_service_is_ready(run):
    run.say("12", "ready")
    run.wait(4)
    assert (run.told, run.commands["1"].note) == ({"wait"}, "waiting for node 3 to join")
    run.say("3", "ready")
    assert (run.told, run.coordinator.progress.started_at) == ({"go"}, 4)
    run.wait(2)
    assert run.commands["1"].elapsed == 2


def test_a_run_ends_when_the_last_node_is_done(going):
    going.say("12", "done")
    going.wait(2)
    assert going.told == {"go"}
    going.say("3", "done")
    assert (going.told, going.coordinator.outcome) == ({"exit"}, "complete")
    assert going.coordinator.progress.stopped_at == 2


def test_an_assignment_is_sent_again_only_after_a_while(run):
    sent = []
    for _ in range(7):
        run.say("1", "joining")
        sent.append(run.commands["1"].assignment is not None)
        run.now += 1
    assert sent == [True, False, False, False, False, True, False]


def test_a_service_that_never_joins_fails_the_run_by_name(run):
    run.say("12", "ready")
    run.wait(PATIENCE)
    assert run.coordinator.state == "wait"
    run.wait(1)
    assert run.coordinator.error == "gave up after 20 s: waiting for node 3 to join"


def test_a_process_that_ends_during_start_up_fails_the_run(run):
    run.coordinator.ended(run.coordinator.plan.services[0], "exit code 1")
    assert run.coordinator.error == "node 1 ended during start-up: exit code 1"


def test_a_silent_node_is_lost_at_the_time_out_and_the_rest_finish(going):
    going.wait(TIMEOUT - 1, silent="3")
    assert going.coordinator.membership.losses == []
    going.wait(1, silent="3")
    assert [loss.service for loss in going.coordinator.membership.losses] == ["node 3"]
    going.say("12", "done")
    assert (going.coordinator.state, going.coordinator.outcome) == ("exit", "degraded")


def test_when_all_are_silent_the_run_fails_only_after_ten_time_outs(going):
    going.wait(10 * TIMEOUT, silent=NODES)
    assert going.coordinator.state == "go"
    going.wait(1, silent=NODES)
    assert (going.coordinator.state, going.coordinator.error) == ("exit", "every node was lost")


def test_the_first_cause_of_a_stop_is_the_one_reported(going):
    going.coordinator.interrupt()
    going.coordinator.fail("too late")
    assert (going.told, going.coordinator.outcome) == ({"stop"}, "interrupted")


def test_a_services_error_stops_all(going):
    going.say("2", "running", error="no memory")
    assert (going.told, going.coordinator.error) == ({"stop"}, "node 2 failed: no memory")


def test_the_last_records_are_not_waited_for_without_end(going):
    going.coordinator.interrupt()
    going.wait(30 + TIMEOUT)
    assert going.told == {"stop"}
    going.wait(1)
    assert going.told == {"exit"}


def test_an_abandoned_run_exits_at_once(going):
    going.coordinator.abandon("a fault")
    assert (going.told, going.coordinator.outcome) == ({"exit"}, "failed")


@pytest.mark.parametrize("fields", [{"protocol": PROTOCOL + 1}, {"run": -1}])
def test_a_service_of_another_version_or_run_is_refused(run, fields):
    run.say("1", "ready", **fields)
    assert run.told == {"refused"}


def test_a_resumed_run_takes_the_earliest_start_that_its_services_report(run):
    run.now = 100.0
    run.coordinator.inherit(42, stored=7, started_at=None)
    run.say("1", "running", elapsed=30.0)
    run.say("2", "running", elapsed=31.0)
    run.say("3", "running", elapsed=29.0)
    assert (run.told, run.coordinator.progress.started_at) == ({"go"}, 69)
    assert run.commands["3"].step == 8
