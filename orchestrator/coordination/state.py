"""The states of a run, and every way from one to another.

A run waits until all its services are ready, goes until its last step, stops to collect their
last records, and exits. Each state is also the command that the services are sent. The
coordinator decides which event has happened; only this table says what follows from it. An event
that a state does not list changes nothing, so a second Ctrl-C or a late failure is harmless.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

State = Literal["wait", "go", "stop", "exit"]


class Event(Enum):
    ALL_READY = auto()  # every service has greeted its peers
    RESUMED = auto()  # the services of an earlier orchestrator are already running
    ALL_DONE = auto()  # every node that is not lost has taken the last step
    INTERRUPTED = auto()
    FAILED = auto()
    COLLECTED = auto()  # no more records will come
    GAVE_UP = auto()  # the last records are no longer waited for


TRANSITIONS: dict[State, dict[Event, State]] = {
    "wait": {
        Event.ALL_READY: "go",
        Event.RESUMED: "go",
        Event.INTERRUPTED: "stop",
        Event.FAILED: "stop",
    },
    "go": {Event.ALL_DONE: "stop", Event.INTERRUPTED: "stop", Event.FAILED: "stop"},
    "stop": {Event.COLLECTED: "exit", Event.GAVE_UP: "exit"},
    "exit": {},
}


@dataclass
class RunState:
    state: State = "wait"
    started_at: float | None = None  # when step 1 began
    stopped_at: float | None = None
    stopped_by: Event | None = None

    def fire(self, event: Event, at: float) -> bool:
        """Follow the table, and say whether the state has changed."""
        if (following := TRANSITIONS[self.state].get(event)) is None:
            return False
        self.state = following
        if following == "go":
            self.started_at = at
        elif following == "stop":
            self.stopped_at, self.stopped_by = at, event
        return True
