"""Starting and stopping attacks during a run, in a form that the saved scenario can repeat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fdinet.plugins.registry import Choice


@dataclass(frozen=True)
class Edit:
    """An attack keeps its place in the list for good, since its random numbers depend on it."""

    serial: int
    place: int
    added: Choice | None = None  # None ends the attack in that place
    #: For an attack on sensors: the step from which the change holds, once their nodes agree on it.
    at: int | None = None

    def apply(self, attacks: Sequence[Choice], step: int) -> list[Choice]:
        """The list as it is with this change in force from `step` on."""
        changed = self.dated(self.added or attacks[self.place], step)
        return [*attacks[: self.place], changed, *attacks[self.place + 1 :]]

    def dated(self, attack: Choice, step: int) -> Choice:
        """The added or ended attack, with the change in force from `step` on."""
        start, stop = attack.settings["start"], attack.settings["stop"]
        if self.added is not None:
            start = max(start, step)
            changes = {"added_at": step, "start": start}
        else:
            stop = step - 1 if stop is None else min(stop, step - 1)
            changes = {"stop": stop}
        if stop is not None and stop < start:
            changes |= {"stop": None, "cancelled": True}
        return replace(attack, settings=attack.settings | changes)
