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

    def apply(self, attacks: Sequence[Choice], step: int) -> list[Choice]:
        """The list as it is with this change in force from `step` on."""
        attack = self.added or attacks[self.place]
        start, stop = attack.settings["start"], attack.settings["stop"]
        if self.added is not None:
            start = max(start, step)
            changes = {"added_at": step, "start": start}
        else:
            stop = step - 1 if stop is None else min(stop, step - 1)
            changes = {"stop": stop}
        if stop is not None and stop < start:
            changes |= {"stop": None, "cancelled": True}
        changed = replace(attack, settings=attack.settings | changes)
        return [*attacks[: self.place], changed, *attacks[self.place + 1 :]]
