"""What an attack sees and what it sends. Arrays have B receivers, D link slots and n states."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from fdinet.defenses.base import Defense
from fdinet.errors import InputError
from fdinet.estimators.base import Estimator
from fdinet.models.batch import Batch
from fdinet.models.messages import Parts
from fdinet.models.network import Model
from fdinet.numerics import randomness
from fdinet.numerics.arrays import Bools, Floats, Ints, total
from fdinet.plugins.settings import Settings, setting

ARROW = "->"
#: Common settings that 0.1.0 did not have. A user's class may already use these names.
NEWER_SETTINGS = ("parts", "sensors", "duty", "when")


@dataclass(slots=True)
class Traffic:
    """One step's messages to a batch of receivers, on the links that the attack taps."""

    step: int
    values: Floats  # (B, D, n): the estimates, zero where there is no message
    labels: Ints  # (B, D): the step that each message claims; 0 where there is none
    targets: Bools  # (B, D): the links under attack now
    own: Floats | None = None  # (B, n): the receivers' estimates, for an attack that `eavesdrops`
    message: Parts = field(default_factory=dict)  # the whole messages, each part (B, D, ...)
    own_message: Parts = field(default_factory=dict)  # the receivers', likewise, each (B, ...)
    #: (B,): this step's number within each receiver's attack, from 1; 0 before it starts.
    age: Ints = field(default_factory=lambda: np.zeros(1, np.int64))


@dataclass(slots=True)
class Forgery:
    """What to deliver instead. Links that are not `touched` keep their honest message."""

    values: Floats  # (B, D, n)
    labels: Ints | None = None  # by default as they were; 0 withholds the message
    touched: Bools | None = None  # by default the targets
    #: Parts to deliver as they are here. The others move with `values`, so that the lie is whole.
    message: Parts | None = None


class Methods(NamedTuple):
    """What the nodes run, which an attacker is taken to know."""

    estimator: Estimator
    defense: Defense


class Victims(Batch):
    """The batch that an attack is given: its receivers, and what they run."""

    def __init__(self, model: Model, nodes: Ints, purpose: str, methods: Methods) -> None:
        super().__init__(model, nodes, purpose)
        self.estimator, self.defense = methods


class Attack(Settings):
    """Changes or withholds the messages on chosen links, or the readings of chosen sensors.

    Subclass this, declare settings with `setting`, and write `forge`. An instance is frozen, so
    what it must remember between steps belongs in the state that `prepare` returns.

    Parameters
    ----------
    links : sequence of str
        The links to attack, as `sender->receiver`.
    per_node : int or "max"
        Instead of `links`: this many links into every node, or into those in `nodes`.
    from_, sensors : sequence of str
        Instead of `links`: compromised nodes, or sensors with false readings.
    start, stop : int, optional
        The first and the last attacked step. By default the whole run is attacked.
    **settings
        The other fields below, and those that the subclass declares.

    Examples
    --------
    Add 3 to every state, on one link into each of the 30 nodes, from step 3 on:

    >>> class Shift(fdinet.Attack):
    ...     size: float = fdinet.setting("What to add to each state.")
    ...
    ...     def forge(self, traffic, state):
    ...         return traffic.values + self.size
    >>> result = fdinet.simulate("reactor", steps=5, attacks=[Shift(size=3, per_node=1, start=3)])
    >>> result.attacked[0].sum(axis=1).tolist()
    [0, 0, 30, 30, 30]
    """

    links: Sequence[str] = setting("The links to attack, as `sender->receiver`.", default=())
    per_node: int | Literal["max"] | None = setting(
        "Instead of `links`: attack this many links into every node, drawn by the seed. "
        "`max` is half the degree, rounded down.",
        default=None,
    )
    nodes: Sequence[str] = setting("Limits `per_node` to these receivers.", default=())
    from_: Sequence[str] = setting(
        "Instead of `links`: these nodes are compromised, and lie on all their outgoing links. "
        "They are left out of the measures.",
        default=(),
    )
    sensors: Sequence[str] = setting(
        "Instead of `links`: these sensors give their nodes false readings. A setting with an "
        "entry for each state then has one for each output.",
        default=(),
    )
    start: int = setting("The first attacked step.", default=1, ge=1)
    stop: int | None = setting("The last attacked step.", default=None, ge=1)
    duty: Mapping[str, int] | None = setting(
        "Attack in cycles: `{on: 3, period: 10}` is 3 steps in every 10.", default=None
    )
    when: Mapping[str, Any] | None = setting(
        "From `start` on, wait for a condition on what the attacker sees, such as "
        "`{state: Va, above: 235}`. Each receiver's attack starts once its targets meet it.",
        default=None,
    )
    switch_every: int | None = setting(
        "After this many steps, move on to the receiver's next links, in a cycle.",
        default=None,
        ge=1,
    )
    stolen_keys: bool = setting(
        "Whether the attacker holds the keys of authenticated links.", default=True
    )

    added_at: int | None = setting(
        "Written by fdinet: the step at which the attack was added to a live run. "
        "It sees no earlier step.",
        default=None,
        ge=1,
    )
    cancelled: bool = setting("Written by fdinet: it was removed before its start.", default=False)

    parts: Sequence[Literal["estimate", "reading"]] = setting(
        "Change only this part of each message. By default a change z to the estimate also adds "
        "C z to the reading, so that the two agree.",
        default=(),
    )

    #: Whether the attack delivers or withholds whole messages, so that `parts` has no meaning.
    whole_messages: ClassVar[bool] = False
    #: Whether it works on `sensors` and on no link.
    sensors_only: ClassVar[bool] = False
    #: Whether the attack reads or writes its receivers' other incoming links too.
    taps_all: ClassVar[bool] = False
    #: Whether it also reads a link out of each receiver, which gives away its estimate.
    eavesdrops: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        # A subclass's method or constant must not be overwritten by a setting of the same name.
        for name in NEWER_SETTINGS:
            if name not in (annotations := dict(cls.__annotations__)) and _defines(cls, name):
                cls.__annotations__ = annotations | {name: ClassVar}
        super().__init_subclass__()

    def check_network(self, model: Model) -> None:
        """Raise InputError if the attack cannot work on this network."""

    def network_warnings(self, model: Model) -> Iterable[str]:
        """What is probably not meant on this network. Each follows the words `attacks[0]`."""
        return ()

    def prepare(self, batch: Batch) -> Any:
        """Whatever the attack remembers between steps. It comes back as `state`."""

    def observe(self, traffic: Traffic, state: Any) -> None:
        """Called at every step up to `stop`, also before `start`, ahead of `forge`."""

    def forge(self, traffic: Traffic, state: Any) -> Forgery | Floats:
        """The values to deliver on the targets. Called from `start` to `stop`."""
        raise NotImplementedError

    def active(self, step: int) -> bool:
        return self.start <= step and self.listening(step)

    def listening(self, step: int) -> bool:
        return not self.cancelled and (self.added_at or 1) <= step <= (self.stop or step)

    @cached_property
    def link_hashes(self) -> randomness.Keys:
        ends = [end for link in self.links for end in link.split(ARROW)]
        return randomness.join(*randomness.hashes(ends).reshape(-1, 2).T)


def _defines(cls: type, name: str) -> bool:
    """Whether it has something of this name that no attack above it has declared already."""
    owners = [parent for parent in cls.__mro__ if parent is not Attack and name in vars(parent)]
    return bool(owners) and not any(issubclass(o, Attack) for o in owners if o is not cls)


def is_common(cls: type[Attack], name: str) -> bool:
    """Whether this setting has fdinet's meaning in the class, and not one of the class's own."""
    return _fields(cls)[name] is _fields(Attack)[name]


def common(attack: Attack, name: str) -> Any:
    """One of `NEWER_SETTINGS`, or its default if the attack's class has a meaning of its own."""
    return getattr(attack, name) if is_common(type(attack), name) else _fields(Attack)[name].default


def _fields(cls: type) -> dict[str, Field[Any]]:
    declared: dict[str, Field[Any]] = vars(cls)["__dataclass_fields__"]
    return declared


class Adaptive(Attack):
    """Pushes each receiver away from its own estimate, by what it overhears on its links."""

    direction: Sequence[float] = setting("Which way to push.", per_state=True)

    taps_all = True
    eavesdrops = True

    def __post_init__(self) -> None:
        if not any(self.direction):
            raise InputError("direction: is all zeros. Give it a nonzero entry.")

    @cached_property
    def unit(self) -> Floats:
        direction = np.array(self.direction, np.float64)
        unit: Floats = direction / np.hypot.reduce(direction)
        return unit

    def spread(self, traffic: Traffic) -> Floats:
        """(B,): the median distance along `direction` from a receiver to its honest messages."""
        assert traffic.own is not None
        heard = traffic.labels > 0
        distances = np.abs(total((traffic.values - traffic.own[:, None]) * self.unit))
        ascending = np.sort(np.where(heard, distances, np.inf), axis=1)
        median = ascending[np.arange(len(heard)), np.maximum(heard.sum(axis=1) - 1, 0) // 2]
        return np.where(np.isfinite(median), median, 0.0)

    def pushed(self, traffic: Traffic, distances: Floats) -> Floats:
        """The traffic with each target this far from its receiver's estimate."""
        assert traffic.own is not None
        forged = traffic.own[:, None] + distances[..., None] * self.unit
        return np.where(traffic.targets[..., None], forged, traffic.values)


class TrafficHistory:
    """The last `length` + 1 steps of traffic."""

    def __init__(self, batch: Batch, length: int) -> None:
        self._length = length
        self._steps: dict[int, Traffic] = {}
        values, labels = np.zeros((*batch.shape, batch.states)), np.zeros(batch.shape, np.int64)
        self._silence = Traffic(0, values, labels, np.zeros_like(batch.real))
        layout = batch.model.layout
        self._silence.message = layout.unpack(np.zeros((*batch.shape, layout.width)))

    def record(self, traffic: Traffic) -> None:
        self._steps[traffic.step] = traffic
        while (oldest := next(iter(self._steps))) < traffic.step - self._length:
            del self._steps[oldest]

    def __getitem__(self, step: int) -> Traffic:
        return self._steps.get(step, self._silence)
