"""What a service and the orchestrator tell each other.

A service sends its whole Status, again and again, and gets a whole Command back. Neither side
has to remember a conversation, so either may miss messages or start late.
"""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

import msgpack
import numpy as np

from fdinet.models.messages import Layout
from fdinet.models.network import ChannelFaults, Model
from fdinet.models.plant import MeasurementSource
from fdinet.numerics.arrays import Ints
from fdinet.plugins.registry import Choice
from fdinet.protocol.devices import Selection
from fdinet.protocol.edits import Edit

PROTOCOL = 3
ENDLESS = 2**62
#: Seconds between a service's statuses, unless its assignment says otherwise.
TICK = 0.5

Role = Literal["node", "attacker", "bridge", "gateway"]
Phase = Literal["joining", "connecting", "ready", "running", "done", "left"]


@dataclass(frozen=True)
class Channel:
    """The links that go from one service to another in one message."""

    id: int
    peer: str  # the service at the other end
    rows: Ints  # for each link: the sender's node, or the receiver's link, in its own model
    key: bytes | None = None  # of an authenticated channel, which only its two ends are given


@dataclass(frozen=True)
class Peers:
    """The public key of the service that each channel comes from, or goes to."""

    senders: dict[int, str] = field(default_factory=dict)
    receivers: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Timing:
    steps: int  # or ENDLESS
    period: float | None  # None in lockstep
    timeout: float
    tick: float  # seconds between a service's signs of life
    send_phase: float = 0.0  # in realtime, how far into each period the nodes send


@dataclass(frozen=True)
class NodeAssignment:
    timing: Timing
    model: Model
    measurements: MeasurementSource
    estimator: Choice
    defense: Choice
    inbound: list[Channel]
    outbound: list[Channel]
    attacks: dict[int, Choice] = field(default_factory=dict)  # on its sensors, by their place
    feeds: dict[int, int] = field(default_factory=dict)  # channels of readings, to their nodes
    step_output: int | None = None  # the channel to the bridge
    radio: "Radio | None" = None


@dataclass(frozen=True)
class Radio:
    settings: dict[str, Any]  # the scenario's `gateway`
    nodes: dict[int, int]  # from a radio's address to its node
    selections: dict[int, Selection]  # by a radio's address


@dataclass(frozen=True)
class Meter:
    channel: int  # each reading goes there as a message of step 0, padded with NaN
    sensor: str
    topic: str
    device: str
    fields: list[str] | None
    selection: Selection
    width: int  # of that message: the most outputs that any sensor has


@dataclass(frozen=True)
class OutputChannel:
    """A node service, which sends the bridge a StepOutput after each step."""

    channel: int
    model: Model


@dataclass(frozen=True)
class BridgeAssignment:
    timing: Timing
    settings: dict[str, Any]  # the scenario's `mqtt`
    states: list[str]
    meters: list[Meter]
    output_channels: list[OutputChannel]


@dataclass(frozen=True)
class Tap:
    """The tapped channels into one node service."""

    receiver: str
    model: Model
    links: Ints  # the number of each of the model's links in the whole network
    channels: list[Channel]
    overheard: list[Channel] = field(default_factory=list)  # out of it; the rows are its nodes


@dataclass(frozen=True)
class AttackerAssignment:
    timing: Timing
    attacks: list[Choice]
    taps: list[Tap]
    estimator: Choice
    defense: Choice


Assignment = NodeAssignment | AttackerAssignment | BridgeAssignment


@dataclass
class Records:
    """The raw arrays of the steps from `first` to `last`."""

    first: int
    last: int
    columns: dict[str, bytes]

    @property
    def size(self) -> int:
        return sum(map(len, self.columns.values()))


@dataclass
class Status:
    protocol: int
    role: Role
    name: str
    instance: int  # tells a restarted service from its former self
    pid: int
    address: str
    phase: Phase = "joining"
    run: int | None = None
    routes_version: int | None = None
    step: int = 0
    awaited: list[int] = field(default_factory=list)  # channels
    given_up: list[int] = field(default_factory=list)  # channels
    rejected: int = 0
    devices: list[dict[str, int | float | str | None]] = field(default_factory=list)  # counters
    trouble: str | None = None  # what the user should know, though the run goes on
    recorded: int = 0  # the last step that it has records of
    records: list[Records] = field(default_factory=list)
    after: int = 0  # the step that these records follow; 0 if the service holds nothing older
    edited: int | None = None  # the serial of the last edit that it has answered
    edited_at: int = 0  # and the step from which that holds, or could
    error: str | None = None
    # From its last command, for an orchestrator that takes the run over.
    fingerprint: int = 0
    stored: int = 0
    elapsed: float = 0.0


@dataclass
class Command:
    run: int
    action: Literal["wait", "go", "stop", "exit", "refused"]
    note: str = ""  # why to wait, or why refused
    assignment: Assignment | None = None
    routes: dict[int, str] | None = None  # where to send each channel
    routes_version: int | None = None
    elapsed: float = 0.0  # seconds since step 1 began
    stored: int = 0  # records up to this step are on disk
    step: int = 1  # the first step that the orchestrator still takes records for
    nodes_step: int = 1  # the slowest node's step
    resend: bool = False
    edit: Edit | None = None
    fingerprint: int = 0  # of the scenario and its services
    peers: Peers | None = None  # comes with the assignment, in a run with keys
    low_watermark: int = 0  # the slowest step that two nodes both report
    high_watermark: int = 0  # no honest message is of a much later step


def pack_status(status: Status) -> bytes:
    frame: bytes = msgpack.packb(status, default=vars)
    return frame


_TYPES = (
    *(Command, Timing, Channel, Peers, ChannelFaults, Choice, Layout, Model, MeasurementSource),
    *(NodeAssignment, Radio, AttackerAssignment, Tap, BridgeAssignment, Meter, OutputChannel, Edit),
    Selection,
)
_ARRAY = len(_TYPES)


def pack_command(command: Command) -> bytes:
    return _pack(command)


def unpack_command(frame: bytes) -> Command:
    try:
        command = _unpack(frame)
    except (TypeError, IndexError) as error:
        raise ValueError("not a command") from error
    if not isinstance(command, Command):
        raise ValueError("not a command")
    return command


def _pack(value: object) -> bytes:
    frame: bytes = msgpack.packb(value, default=_to_extension)
    return frame


def _unpack(frame: bytes) -> Any:
    return msgpack.unpackb(frame, ext_hook=_from_extension, strict_map_key=False)


def _to_extension(value: Any) -> Any:
    if is_dataclass(value):
        parts = [getattr(value, declared.name) for declared in fields(value)]
        return msgpack.ExtType(_TYPES.index(type(value)), _pack(parts))
    if isinstance(value, np.ndarray):
        return msgpack.ExtType(_ARRAY, _pack([value.dtype.str, value.shape, value.tobytes()]))
    raise TypeError(f"a {type(value).__name__} cannot be sent to a service")


def _from_extension(code: int, data: bytes) -> object:
    if code == _ARRAY:
        dtype, shape, content = _unpack(data)
        return np.frombuffer(content, dtype).reshape(shape)
    return _TYPES[code](*_unpack(data))
