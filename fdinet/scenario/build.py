"""From a scenario's plant, sensors and network to the arrays of a Model and a MeasurementSource."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdinet.errors import InputError
from fdinet.files.edges import read_edges
from fdinet.files.recording import read_recording
from fdinet.models import topology
from fdinet.models.kalman import steady_state_gains
from fdinet.models.messages import ESTIMATE, Layout
from fdinet.models.network import ChannelFaults, Model
from fdinet.models.plant import MeasurementSource, square_root
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario import matrices, schema
from fdinet.scenario.validation import field
from fdinet.suggestions import suggest

_PER_STATE = "one for each state"
_COLUMN_NAMES = ("step", "node")


@dataclass
class System:
    model: Model
    measurements: MeasurementSource
    ids: list[int | str]  # as the user wrote them
    outputs: Ints  # how many values each sensor reads
    rows: dict[str, int]  # the length of each sensor recording


def build(spec: schema.ScenarioFile, folder: Path) -> System:
    plant, n = spec.plant, len(spec.plant.states)
    _distinct([*plant.states, *_COLUMN_NAMES], "plant.states", "a column of the results")
    A = matrices.matrix(plant.A, n, n, "plant.A", f"a row and a column, {_PER_STATE}")
    Q = matrices.covariance(plant.Q, n, "plant.Q", f"a row and a column, {_PER_STATE}")
    x0 = matrices.vector(plant.x0, n, "plant.x0")
    mean, P0 = plant.guess and plant.guess.mean, Q
    if plant.guess and plant.guess.covariance is not None:
        why = f"a row and a column, {_PER_STATE}"
        P0 = matrices.covariance(plant.guess.covariance, n, "plant.guess.covariance", why)
    B, inputs = _inputs(plant, folder)

    ids: list[int | str]
    if isinstance(spec.sensors, list):
        listed, ids = spec.sensors, [sensor.id for sensor in spec.sensors]
        kinds = {f"sensors[{place}]": sensor for place, sensor in enumerate(listed)}
        sensors, kind = _Sensors(A, Q, dict(kinds)), np.arange(len(ids))
    else:
        listed, ids = [], list(spec.sensors.ids or range(1, spec.sensors.count + 1))
        sensors, kind = _Sensors(A, Q, {"sensors": spec.sensors}), np.zeros(len(ids), np.int64)
    names = [str(name) for name in ids]
    _distinct(names, "sensors", "a sensor's id")

    with field("network"):
        receivers, senders = _links(
            _edges(spec.network, names, folder), len(names), spec.network.directed
        )
    degree = np.bincount(receivers, minlength=len(names))
    clock, channel = spec.clock, _channel(spec.channel)
    usual_age = 2 * (clock.mode == "realtime") + channel.most_delay
    model = Model(
        A=A,
        Q=Q,
        x0=x0,
        guess=x0 if mean is None else matrices.vector(mean, n, "plant.guess.mean"),
        guess_covariance=P0,
        B=B,
        inputs=inputs,
        layout=Layout({ESTIMATE: [n]}),
        largest_degree=max(int(degree.max()), 1),
        channel=channel,
        state_names=plant.states,
        tolerance=sensors.tolerance[kind],
        unrated=np.array(
            [s.source is not None and s.tolerance is None for s in listed] or [False] * len(ids)
        ),
        output_counts=sensors.outputs[kind],
        max_age=usual_age if clock.max_age is None else clock.max_age,
        ids=names,
        seeds=np.full(len(names), spec.seed),
        C=sensors.C[kind],
        R=sensors.R[kind],
        K=sensors.K[kind],
        degree=degree,
        hosted=len(names),
        senders=senders,
    )

    outputs = sensors.outputs[kind]
    recordings, columns, rows = _recordings(listed, outputs, folder)
    simulated = np.arange(columns.shape[1]) < outputs[:, None]
    simulated[[place for place, sensor in enumerate(listed) if sensor.source]] = False
    measurements = MeasurementSource(
        Q_root=square_root(Q) * _scale(plant.noise_scale),
        w_bound=_bound(plant.noise_bound),
        trace=_trace(plant.trace, n, folder) if plant.trace else None,
        R_root=(square_root(sensors.R) * sensors.scale[:, None, None])[kind],
        v_bound=sensors.bound[kind],
        simulated=simulated,
        recordings=recordings,
        columns=columns,
    )
    return System(model, measurements, ids, outputs, rows)


def _distinct(names: list[str], where: str, what: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{where}: '{name}' is already {what}. Choose another.")


def _scale(noise_scale: float | None) -> float:
    return 1.0 if noise_scale is None else noise_scale


def _bound(noise_bound: float | None) -> float:
    return math.inf if noise_bound is None else noise_bound


class _Sensors:
    """C, R and K of each sensor, padded with zeros to the largest number of outputs."""

    def __init__(self, A: Floats, Q: Floats, sensors: dict[str, schema.SensorModel]) -> None:
        n = len(A)
        Cs = [matrices.matrix(s.C, None, n, f"{at}.C", _PER_STATE) for at, s in sensors.items()]
        self.outputs = np.array([len(C) for C in Cs])
        self.bound = np.array([_bound(sensor.noise_bound) for sensor in sensors.values()])
        self.scale = np.array([_scale(sensor.noise_scale) for sensor in sensors.values()])
        count, widest = len(Cs), self.outputs.max()
        self.C = np.zeros((count, widest, n))
        self.R = np.zeros((count, widest, widest))
        self.tolerance = np.zeros((count, widest))
        self.K = np.zeros((count, n, widest))
        for i, ((at, sensor), C) in enumerate(zip(sensors.items(), Cs, strict=True)):
            m = len(C)
            self.C[i, :m] = C
            why = "a row and a column for each row of C"
            self.R[i, :m, :m] = matrices.covariance(sensor.R, m, f"{at}.R", why)
            if sensor.tolerance is not None:
                tolerance = matrices.vector(sensor.tolerance, m, f"{at}.tolerance", "row of C")
                if (tolerance < 0).any():
                    raise InputError(f"{at}.tolerance: is a size, so it cannot be negative")
                self.tolerance[i, :m] = tolerance
            if sensor.gain is not None:
                why = "a row for each state and a column for each row of C"
                self.K[i, :, :m] = matrices.matrix(sensor.gain, n, m, f"{at}.gain", why)
        if free := [i for i, sensor in enumerate(sensors.values()) if sensor.gain is None]:
            self.K[free] = _gains(A, Q, self.C[free], self.R[free])


def _gains(A: Floats, Q: Floats, C: Floats, R: Floats) -> Floats:
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        if np.isfinite(K := steady_state_gains(A, Q, C, R)).all():
            return K
    raise InputError(
        "plant.A: the Kalman gains overflow. Choose units in which A, Q, C and R are nearer to 1, "
        "or give each sensor a `gain`."
    )


def _edges(network: schema.Network, names: list[str], folder: Path) -> Ints:
    if network.generate and network.directed:
        return topology.directed_ring(len(names), network.degree)
    if network.generate:
        return topology.generate(network.generate, len(names), network.degree, network.seed)
    index = {name: node for node, name in enumerate(names)}
    if network.file is not None:
        pairs = read_edges(folder / network.file, index, encoding=network.encoding)
    else:
        pairs = [(str(a), str(b)) for a, b in network.edges or []]
    for a, b in pairs:
        if a == b:
            raise InputError(f"edges: [{a}, {b}] joins a sensor to itself. Remove it.")
        if a not in index or b not in index:
            stranger = b if a in index else a
            raise InputError(
                f"edges: [{a}, {b}] names '{stranger}', which is no sensor's id. "
                f"{suggest(stranger, names)}"
            )
    return np.array([(index[a], index[b]) for a, b in pairs], dtype=np.int64).reshape(-1, 2)


def _links(edges: Ints, count: int, directed: bool | None) -> tuple[Ints, Ints]:
    """Receivers and senders: each link once, in the model's order."""
    a, b = edges.T
    codes = np.sort(np.concatenate([b * count + a, *([] if directed else [a * count + b])]))
    return np.divmod(codes[np.diff(codes, prepend=-1) > 0], count)


def _channel(channel: schema.Channel | None) -> ChannelFaults:
    if channel is None:
        return ChannelFaults()
    delay = channel.delay or [0]
    return ChannelFaults(channel.loss, channel.burst, delay[0], delay[-1], channel.quantum or 0.0)


def _inputs(plant: schema.Plant, folder: Path) -> tuple[Floats, Floats]:
    """B, and a row of u for each step. Both are empty if there is no input."""
    n = len(plant.states)
    if plant.B is None:
        if plant.input is not None:
            raise InputError("plant.B: an `input` needs it. Add B, with a row for each state.")
        return np.empty((n, 0)), np.empty((1, 0))
    nested = isinstance(plant.B, list) and plant.B and isinstance(plant.B[0], list)
    count = len(plant.B[0]) if nested else 1 if isinstance(plant.B, list) and n > 1 else n
    B = matrices.matrix(plant.B, n, count, "plant.B", "a row for each state")
    if not isinstance(plant.input, schema.Recording):
        u = matrices.vector(plant.input or 0, count, "plant.input", "column of B")
        return B, u[None]
    if len(columns := plant.input.columns) != count:
        raise InputError(
            f"plant.input.columns: names {len(columns)}, but needs {count}, "
            "one for each column of B"
        )
    with field("plant.input"):
        inputs = _read(plant.input, columns, folder)
        for step, column in np.argwhere(np.isnan(inputs))[:1].tolist():
            raise InputError(
                f"{plant.input.file} has no '{columns[column]}' for step {step + 1}. Fill it in: "
                "an input must be known at every step."
            )
    return B, inputs


def _read(recording: schema.Recording, columns: list[str], folder: Path) -> Floats:
    return read_recording(
        folder / recording.file,
        columns,
        encoding=recording.encoding,
        decimal=recording.decimal,
        where=recording.where,
    )


def _trace(trace: schema.Recording, states: int, folder: Path) -> Floats:
    if len(trace.columns) != states:
        raise InputError(
            f"plant.trace.columns: names {len(trace.columns)}, but needs {states}, {_PER_STATE}"
        )
    with field("plant.trace"):
        return _read(trace, trace.columns, folder)


def _recordings(
    sensors: list[schema.Sensor], outputs: Ints, folder: Path
) -> tuple[Floats, Ints, dict[str, int]]:
    """All recorded columns side by side, each output's column, and each file's length."""
    files: dict[tuple[object, ...], dict[int, schema.Recording]] = {}
    for place, sensor in enumerate(sensors):
        if isinstance(source := sensor.source, schema.Recording):
            if len(source.columns) != outputs[place]:
                raise InputError(
                    f"sensors[{place}].source.columns: names {len(source.columns)}, but needs "
                    f"{outputs[place]}, one for each row of C"
                )
            series = (source.file, source.encoding, source.decimal, str(source.where))
            files.setdefault(series, {})[place] = source

    columns = np.full((len(outputs), outputs.max()), -1)
    tables: list[Floats] = []
    rows = {}
    for sources in files.values():
        names = list(dict.fromkeys(name for source in sources.values() for name in source.columns))
        place, source = next(iter(sources.items()))
        with field(f"sensors[{place}].source" if len(sources) == 1 else "sensors: source"):
            table = _read(source, names, folder)
        rows[f"{source.file} where {source.where}" if source.where else source.file] = len(table)
        column = {name: len(tables) + number for number, name in enumerate(names)}
        tables.extend(table.T)
        for place, source in sources.items():
            columns[place, : outputs[place]] = [column[name] for name in source.columns]

    recordings = np.full((max(rows.values(), default=0), len(tables)), np.nan)
    for number, values in enumerate(tables):
        recordings[: len(values), number] = values
    return recordings, columns, rows
