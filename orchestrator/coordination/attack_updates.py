"""Attacks that a person adds and removes while the run goes on."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fdinet.attacks import ATTACKS
from fdinet.errors import InputError, RunError
from fdinet.plugins.registry import Choice
from fdinet.protocol.control import Status
from fdinet.protocol.edits import Edit
from fdinet.scenario.attacks import choose_attack
from fdinet.scenario.validation import fold, plain
from fdinet.suggestions import listing, suggest
from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec

log = logging.getLogger("fdinet")

MOST_ATTACKS = 1000
_SECONDS_FOR_AN_ANSWER = 5.0


class LiveAttacks:
    """Only the services that carry an attack out know which steps are still ahead of them.

    So the attacker dates each change on links. For sensors, each of their node services offers a
    step, and then all are told to make the change at the latest of those.
    """

    def __init__(self, plan: Plan, tell: Callable[[ServiceSpec], None]) -> None:
        self._plan = plan
        self._tell = tell
        self._lock = asyncio.Lock()
        self._answered = asyncio.Event()
        self._step = 0
        self._pending: Edit | None = None
        self._answers: dict[ServiceSpec, int | None] = {}
        #: Counts the changes, so that the scenario is saved after each.
        self.changes = 0

    def listing(self) -> list[dict[str, Any]]:
        """Each attack with its `id`, from 1, and its `state`: waiting, active or ended."""
        return [self._describe(place) for place in range(len(self._plan.scenario.attacks))]

    async def add(self, data: Mapping[str, Any]) -> dict[str, Any]:
        scenario = self._plan.scenario
        if not isinstance(data, Mapping):
            raise InputError("an attack is a mapping with 'kind', its targets and its settings")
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
            if not self._plan.hosts(choice):
                self._plan.check_reach(choice)
            added = await self._change(len(scenario.attacks), choice)
        warnings = ATTACKS.build(choice).network_warnings(scenario.model)
        return added | {"warnings": [f"The attack {warning}" for warning in warnings]}

    async def remove(self, id: int) -> dict[str, Any]:
        async with self._lock:
            if not 1 <= id <= len(self._plan.scenario.attacks):
                raise InputError(f"there is no attack {id}")
            if self._describe(id - 1)["state"] == "ended":
                return self._describe(id - 1)
            return await self._change(id - 1, None)

    def pending(self, service: ServiceSpec) -> Edit | None:
        """The change that this service takes part in, until all have confirmed it."""
        return self._pending if service in self._answers else None

    def on_status(self, service: ServiceSpec, status: Status) -> None:
        if service is self._plan.attacker or self._plan.attacker not in self._plan.services:
            self._step = max(self._step, status.step)
        if (edit := self.pending(service)) is None or status.edited != edit.serial:
            return
        self._answers[service] = status.edited_at
        if None in self._answers.values():
            return
        step = max(filter(None, self._answers.values()), default=0)
        if service is not self._plan.attacker and edit.at is None:
            self._ask(replace(edit, serial=edit.serial + 1, at=step), list(self._answers))
            return
        self._plan.set_attacks(edit.apply(self._plan.scenario.attacks, step))
        self._step = max(self._step, step)
        verb = "removed" if edit.added is None else "added"
        log.info("attack %d %s at step %d", edit.place + 1, verb, step)
        self._pending, self._answers, self.changes = None, {}, self.changes + 1
        self._answered.set()

    async def _change(self, place: int, added: Choice | None) -> dict[str, Any]:
        if self._pending is not None:
            raise RunError("the change before this one is not confirmed yet")
        hosts = self._plan.hosts(added or self._plan.scenario.attacks[place])
        self._answered.clear()
        self._ask(Edit(secrets.randbits(62), place, added), hosts or [self._plan.attacker])
        try:
            await asyncio.wait_for(self._answered.wait(), _SECONDS_FOR_AN_ANSWER)
        except TimeoutError:
            silent = listing([s.label for s, step in self._answers.items() if step is None])
            if hosts and self._pending is not None and self._pending.at is None:
                # Or the nodes that have answered would go on waiting.
                self._pending, self._answers = None, {}
                raise RunError(f"{silent} does not answer, so nothing was changed.") from None
            who = silent if hosts else "the attacker"
            raise RunError(f"{who} does not answer. The change applies if it does.") from None
        return self._describe(place)

    def _ask(self, edit: Edit, services: list[ServiceSpec]) -> None:
        self._pending, self._answers = edit, dict.fromkeys(services)
        for service in services:
            self._tell(service)

    def _describe(self, place: int) -> dict[str, Any]:
        choice = self._plan.scenario.attacks[place]
        start, stop = choice.settings["start"], choice.settings["stop"]
        if choice.settings["cancelled"] or (stop is not None and stop < self._step):
            state = "ended"
        else:
            state = "active" if start <= self._step else "waiting"
        return {"id": place + 1, "kind": choice.name, "state": state} | dict(plain(choice.section))
