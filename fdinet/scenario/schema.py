"""Every key of a scenario file, with its meaning. The scenario reference is made from these."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from fdinet.files.clock_changes import find_zone
from fdinet.files.limits import MAX_EDGES, MAX_NODES, MAX_STATES
from fdinet.scenario.devices import Gateway, LoraSource, Mqtt, MqttSource
from fdinet.scenario.grid import Grid
from fdinet.scenario.validation import (
    AS_LIST,
    Cell,
    Matrix,
    Name,
    NodeId,
    Section,
    Vector,
    fold,
    key,
    pair,
)

VERSION = 1
MAX_STEPS = 10**12
MAX_SEED = 2**62
MAX_AGE = 1000

Edge = Annotated[tuple[NodeId, NodeId], pair("[1, 2] in [[1, 2], [2, 3]]")]
NoiseScale = Annotated[float, Field(ge=0, le=1e50)] | None
_NOISE_SCALE = (
    "The simulated noise is this many times as large as {} tells the nodes. By default 1."
)
Point = Annotated[tuple[float, float], pair("[0.5, 2]")]


class Clock(Section):
    mode: Literal["lockstep", "realtime"] = key(
        "`lockstep` waits for every live neighbour, with no fixed pace. `realtime` steps every "
        "`period` and uses what has arrived.",
        "lockstep",
    )
    period: float = key(
        "Seconds for each step: in `realtime`, and for recordings with `time`.",
        1.0,
        ge=0.001,
        le=86_400,
    )
    max_age: int | None = key(
        "A neighbour's newest message counts while it is at most this many steps old. "
        "By default 0 in `lockstep` and 2 in `realtime`, plus the channel's longest delay.",
        None,
        ge=0,
        le=MAX_AGE,
    )
    timeout: float | None = key(
        "Seconds of silence after which a service is no longer waited for. By default 3, or one "
        "for every 20 node services if that is more.",
        None,
        ge=0.5,
        le=3600,
    )


class Recording(Section):
    file: str = key("A CSV, xlsx or Parquet file with a header.")
    columns: Annotated[list[Name], AS_LIST] = key(
        "The header of each column to read, in order.", min_length=1
    )
    time: Annotated[list[Name], AS_LIST] | None = key(
        "The column of time stamps that put rows on steps, or `[date, time]` for two columns. "
        "Without it, each row is a step.",
        None,
        min_length=1,
        max_length=2,
    )
    where: dict[Name, Cell] | None = key(
        "Only the rows with these values, as in `{device: 3}`, if the file holds several series.",
        None,
    )
    encoding: str | None = key("The text encoding, where it cannot be detected.", None)
    decimal: Literal[".", ","] | None = key('The decimal mark, `"."` or `","`, if ambiguous.', None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "`dmy`, `mdy` or `ymd`, for dates such as 01/02/2024.", None
    )
    timezone: Name | None = key(
        'The zone of stamps that name none, as in `Europe/Berlin`, `UTC` or `"+02:00"`.', None
    )
    sheet: Name | None = key("A workbook's sheet. By default, the one with the columns.", None)

    @model_validator(mode="after")
    def _stamps_are_read(self) -> Self:
        for name in ("date_order", "timezone"):
            if self.time is None and getattr(self, name) is not None:
                raise ValueError(f"'{name}' goes with 'time'. Name the column of time stamps.")
        if self.timezone is not None and find_zone(self.timezone) is None:
            raise ValueError(
                f"no time zone is named '{self.timezone}'. Write it like Europe/Berlin, UTC "
                'or "+02:00".'
            )
        return self


class Positions(Section):
    file: str = key("A table with an id, x and y on each row, or a GraphML file.")
    encoding: str | None = key("The text encoding, where it cannot be detected.", None)
    decimal: Literal[".", ","] | None = key('The decimal mark, `"."` or `","`, if ambiguous.', None)
    sheet: Name | None = key("A workbook's sheet. By default, the first.", None)

    @model_validator(mode="wrap")
    @classmethod
    def _file_alone(cls, data: Any, validate: Any) -> Any:
        return validate({"file": data} if isinstance(data, str) else data)


class Guess(Section):
    mean: Vector = key("By default `x0`.", None)
    covariance: Matrix = key("For the Kalman-type estimators. By default `Q`.", None)


Input = Annotated[
    Annotated[Recording, Tag("<file>")] | Annotated[Vector, Tag("<constant>")],
    Discriminator(lambda u: "<file>" if isinstance(u, dict | Recording) else "<constant>"),
]


class Plant(Section):
    states: list[Name] = key("A name for each state.", min_length=1, max_length=MAX_STATES)
    unit: Name | None = key("The states' unit, for display.", None)
    A: Matrix = key("The transition matrix.")
    Q: Matrix = key("The covariance of the process noise.")
    x0: Vector = key("The first true state.")
    B: Matrix = key("The input matrix, with a column for each input.", None)
    input: Input = key(
        "u, which every node knows: a constant vector, or a recording with a column an input.",
        None,
    )
    guess: Guess | None = key("Every node's first estimate.", None)
    noise_bound: float | None = key("Noise vectors are clipped to this length.", None, ge=0)
    noise_scale: NoiseScale = key(_NOISE_SCALE.format("Q"), None)
    trace: Recording | None = key("A recording that is the truth, a column a state.", None)


class SensorModel(Section):
    C: Matrix = key("The output matrix, with one row for each reading.")
    R: Matrix = key("The covariance of the sensor's noise.")
    gain: Matrix = key("K. By default the local Kalman predictor's steady-state gain.", None)
    noise_bound: float | None = key("Noise vectors are clipped to this length.", None, ge=0)
    noise_scale: NoiseScale = key(_NOISE_SCALE.format("R"), None)
    tolerance: Vector = key(
        "The sensor's largest steady error, from its data sheet: one number, or one for each "
        "output. A simulated sensor draws its error evenly within this.",
        None,
    )


def _kind_of_source(source: object) -> str:
    keys = set(map(fold, source)) if isinstance(source, dict) else getattr(source, "__dict__", ())
    if "mqtt" in keys or "device" in keys:
        return "<mqtt>"
    return "<lora>" if "lora" in keys else "<file>"


Source = Annotated[
    Annotated[Recording, Tag("<file>")]
    | Annotated[MqttSource, Tag("<mqtt>")]
    | Annotated[LoraSource, Tag("<lora>")],
    Discriminator(_kind_of_source),
]


class Sensor(SensorModel):
    id: NodeId = key("A whole number or a name.")
    source: Source | None = key("Where readings come from. By default, the plant.", None)
    position: Point | None = key("`[x, y]`, for drawing and for `generate: nearest`.", None)


class SensorSet(SensorModel):
    count: int = key("This many equal sensors, with ids from 1.", ge=1, le=MAX_NODES)
    ids: list[NodeId] | None = key("Other ids for them, one each.", None)

    @model_validator(mode="after")
    def _an_id_each(self) -> Self:
        if self.ids is not None and len(self.ids) != self.count:
            raise ValueError(
                f"'ids' needs {self.count} entries, as in 'count', not {len(self.ids)}"
            )
        return self


class Network(Section):
    edges: list[Edge] | None = key(
        "Pairs of sensor ids. Each carries a link each way, unless `directed`.",
        None,
        max_length=MAX_EDGES,
    )
    directed: bool | None = key("Then the edge `[a, b]` is only the link from a to b.", None)
    file: str | None = key("An edge list, an adjacency matrix or a GraphML file.", None)
    format: Literal["edges", "matrix"] | None = key(
        "`edges` or `matrix`, for a table that could be either.", None
    )
    sheet: Name | None = key("That file's sheet, if it is a workbook. By default, the first.", None)
    encoding: str | None = key("That file's encoding, where it cannot be detected.", None)
    generate: Literal["geometric", "nearest", "regular", "grid", "ring", "star"] | None = key(
        "A connected graph of this kind. A star's hub is the first sensor.", None
    )
    positions: Positions | None = key(
        "A file with the `position` of each sensor that has none: its name, or a mapping.", None
    )
    degree: int | None = key("The degree that `generate` aims for.", None, ge=1)
    seed: int = key(
        "Picks the generated graph, which the run's seed leaves alone.", 0, ge=0, le=MAX_SEED
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.edges, self.file, self.generate].count(None) != 2:
            raise ValueError("give exactly one of 'edges', 'file' and 'generate'")
        if self.directed and self.generate not in (None, "ring"):
            raise ValueError("of the generated graphs only 'ring' has a direction. List the edges.")
        if self.degree is not None and self.generate is None:
            raise ValueError("'degree' goes with 'generate'. Remove it.")
        for name in ("format", "sheet"):
            if self.file is None and getattr(self, name) is not None:
                raise ValueError(f"'{name}' goes with 'file'. Remove it.")
        return self


class Channel(Section):
    loss: float = key("The long-run share of messages that are lost.", 0.0, ge=0, le=1)
    burst: float | None = key(
        "The mean length of a run of lost messages. By default each is lost independently.",
        None,
        ge=1,
        le=10_000,
    )
    delay: Annotated[list[Annotated[int, Field(ge=0, le=MAX_AGE)]], AS_LIST] | None = key(
        "Steps on the way: a number, or `[least, most]` to draw each message's from.",
        None,
        min_length=1,
        max_length=2,
    )
    quantum: float | None = key(
        "Estimates and readings arrive rounded to a multiple of this.", None, ge=1e-100, le=1e100
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.delay and self.delay[0] > self.delay[-1]:
            raise ValueError("write 'delay' as [least, most]")
        if self.burst is not None and not 0 < self.loss < 1:
            raise ValueError("'burst' needs a 'loss' above 0 and below 1")
        if self.burst is not None and self.burst * (1 - self.loss) < self.loss * (1 - 1e-12):
            raise ValueError(
                f"to lose {self.loss:g} of the messages, 'burst' must be at least "
                f"{self.loss / (1 - self.loss):.4g}"
            )
        return self


Sensors = Annotated[
    Annotated[list[Sensor], Field(min_length=1, max_length=MAX_NODES), Tag("<list>")]
    | Annotated[SensorSet, Tag("<set>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<set>"),
]


class ScenarioFile(Section):
    version: int = key("The version of this format.", VERSION)
    name: Name | None = key("By default, the file's name.", None)
    steps: int | None = key(
        "By default, until the recording ends, or else until stopped.", None, ge=1, le=MAX_STEPS
    )
    warmup: int = key("Leading steps left out of the summary's measures.", 0, ge=0, le=MAX_STEPS)
    seed: int = key("Fixes all noise and random choices.", 0, ge=0, le=MAX_SEED)
    clock: Clock = Field(
        default_factory=lambda: Clock.model_validate({}), description="When nodes take each step."
    )
    grid: Grid | None = key("A power grid, in place of `plant`, `sensors` and `network`.", None)
    plant: Plant = key("The system whose state is estimated.")
    sensors: Sensors = key("A list of sensors, or one mapping with `count`.")
    network: Network = key("Which sensors hear each other.")
    channel: Channel | None = key("Loss, delay and rounding on every link, by no attacker.", None)
    estimator: dict[str, Any] = key(
        "A `name` and that estimator's settings, or just the name. By default `consensus`.", {}
    )
    defense: dict[str, Any] | None = key(
        "A `name` and that defense's settings, or just the name. By default `bad-data` with "
        "`resilient`, `none` with `saturated` and `lfre`, and otherwise `scheduler`.",
        None,
    )
    attacks: list[dict[str, Any]] = key("Each a `kind` and its settings, applied in order.", [])
    mqtt: Mqtt | None = key("The broker that meters publish to, and that gets the results.", None)
    gateway: Gateway | None = key("The radio that hears the `lora` sensors.", None)
    stand_ins: bool = key("Imitate the `mqtt` and `lora` sensors' devices in software.", False)

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(
                f"this fdinet reads version {VERSION}, not {version}. Correct it or upgrade fdinet."
            )
        return version

    @field_validator("estimator", "defense", mode="before")
    @classmethod
    def _name_alone(cls, choice: object) -> object:
        return {"name": choice} if isinstance(choice, str) else choice
