"""Attacks that a person adds and removes while the run goes on."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping
from typing import Any

from fdinet.attacks import ATTACKS
from fdinet.errors import InputError, RunError
from fdinet.plugins.registry import Choice
from fdinet.protocol.control import Status
from fdinet.protocol.edits import Edit
from fdinet.scenario.plugins import choose_attack
from fdinet.scenario.validation import fold, plain
from fdinet.suggestions import suggest
from orchestrator.planning.plan import Plan

log = logging.getLogger("fdinet")

MOST_ATTACKS = 1000
_SECONDS_FOR_AN_ANSWER = 5.0


class LiveAttacks:
    """Only the attacker knows which steps it has yet to pass on, so it dates each change."""

    def __init__(self, plan: Plan, tell_attacker: Callable[[], None]) -> None:
        self._plan = plan
        self._tell_attacker = tell_attacker
        self._lock = asyncio.Lock()
        self._answered = asyncio.Event()
        self._step = 0
        #: The change that the attacker has not confirmed yet.
        self.pending: Edit | None = None
        #: Counts the changes, so that the scenario is saved after each.
        self.changes = 0

    def listing(self) -> list[dict[str, Any]]:
        """Each attack with its `id`, from 1, and its `state`: waiting, active or ended."""
        return [self._describe(place) for place in range(len(self._plan.scenario.attacks))]

    async def add(self, data: Mapping[str, Any]) -> dict[str, Any]:
        scenario = self._plan.scenario
        if not isinstance(data, Mapping):
            raise InputError("an attack is a mapping with 'kind', 'links' and its settings")
        # A request must not be able to name a file and have it run.
        for kind in (value for key, value in data.items() if fold(key) == "kind"):
            if fold(kind) not in ATTACKS.names():
                hint = suggest(str(kind), ATTACKS.names())
                raise InputError(f"attack.kind: unknown attack '{str(kind)[:60]}'. {hint}")
        choice = choose_attack(plain(data), scenario.model, scenario.folder, "attack")
        if (stop := choice.settings["stop"]) is not None and stop < self._step:
            raise InputError(f"attack.stop: step {stop} has passed; the run is at {self._step}.")
        async with self._lock:
            if len(scenario.attacks) >= MOST_ATTACKS:
                raise InputError(f"a run takes at most {MOST_ATTACKS} attacks. Start a new one.")
            self._plan.check_reach(choice)
            return await self._change(len(scenario.attacks), choice)

    async def remove(self, id: int) -> dict[str, Any]:
        async with self._lock:
            if not 1 <= id <= len(self._plan.scenario.attacks):
                raise InputError(f"there is no attack {id}")
            if self._describe(id - 1)["state"] == "ended":
                return self._describe(id - 1)
            return await self._change(id - 1, None)

    def on_status(self, status: Status) -> None:
        """From the attacker."""
        self._step = max(self._step, status.step)
        if (edit := self.pending) is not None and status.edited == edit.serial:
            self._plan.set_attacks(edit.apply(self._plan.scenario.attacks, status.edited_at))
            self._step = max(self._step, status.edited_at)
            verb = "removed" if edit.added is None else "added"
            log.info("attack %d %s at step %d", edit.place + 1, verb, status.edited_at)
            self.pending, self.changes = None, self.changes + 1
            self._answered.set()

    async def _change(self, place: int, added: Choice | None) -> dict[str, Any]:
        if self.pending is not None:
            raise RunError("the attacker has not yet confirmed the change before this one")
        self.pending = Edit(secrets.randbits(62), place, added)
        self._answered.clear()
        self._tell_attacker()
        try:
            await asyncio.wait_for(self._answered.wait(), _SECONDS_FOR_AN_ANSWER)
        except TimeoutError:
            raise RunError("the attacker does not answer. The change applies if it does.") from None
        return self._describe(place)

    def _describe(self, place: int) -> dict[str, Any]:
        choice = self._plan.scenario.attacks[place]
        start, stop = choice.settings["start"], choice.settings["stop"]
        if choice.settings["cancelled"] or (stop is not None and stop < self._step):
            state = "ended"
        else:
            state = "active" if start <= self._step else "waiting"
        return {"id": place + 1, "kind": choice.name, "state": state} | dict(plain(choice.settings))
