"""The services of a run, and the channels between them."""

from dataclasses import dataclass, field

from fdinet.numerics.arrays import Ints
from fdinet.protocol.control import Role


@dataclass(eq=False)
class ServiceSpec:
    """One service of a run, as the plan describes it."""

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
    sender: ServiceSpec
    receiver: ServiceSpec
    links: Ints
    tapped: bool
    key: bytes | None = None  # if it is authenticated
