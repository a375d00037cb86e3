"""The places in a run, and the channels between them."""

from dataclasses import dataclass, field

from fdinet.arrays import Ints
from fdinet.control import Role


@dataclass(eq=False)
class Seat:
    """A place in the run, which one process fills."""

    role: Role
    name: str  # what the process joins as: a sensor's id, `worker-2` or `attacker`
    slug: str  # unique, and safe as a file or host name
    nodes: Ints
    links: Ints  # into those nodes
    inbound: list["Route"] = field(default_factory=list)
    outbound: list["Route"] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.name if self.name == self.slug else f"{self.role} {self.name}"


@dataclass(eq=False)
class Route:
    """A channel, as only the orchestrator knows it."""

    id: int
    sender: Seat
    receiver: Seat
    links: Ints
    tapped: bool
    key: bytes | None = None  # if it is sealed
