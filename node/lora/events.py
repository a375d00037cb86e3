"""What the parser of any radio makes of its input."""

from typing import NamedTuple

from node.lora.frame import Frame


class Heard(NamedTuple):
    """A sound frame, with whatever the radio tells about it."""

    frame: Frame
    airtime: float | None = None
    megahertz: float | None = None
    rssi: float | None = None


class Ignored(NamedTuple):
    """Someone else's traffic, which is normal on a shared band."""

    cause: str


class Rejected(NamedTuple):
    cause: str


Event = Heard | Ignored | Rejected
