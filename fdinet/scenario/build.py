"""From a scenario's plant, sensors and network to the arrays of a Model and a MeasurementSource."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdinet.errors import InputError
from fdinet.models.kalman import steady_state_gains
from fdinet.models.messages import ESTIMATE, Layout
from fdinet.models.network import ChannelFaults, Model
from fdinet.models.plant import MeasurementSource, square_root
from fdinet.numerics.arrays import Floats, Ints
from fdinet.scenario import matrices, schema
from fdinet.scenario.network import build_graph
from fdinet.scenario.recordings import read_recordings
from fdinet.scenario.validation import field

_PER_STATE = "one for each state"
_COLUMN_NAMES = ("step", "node")


@dataclass
class System:
    model: Model
    measurements: MeasurementSource
    ids: list[int | str]  # as the user wrote them
    outputs: Ints  # how many values each sensor reads
    rows: dict[str, int]  # the length of each sensor recording
    positions: Floats | None  # (nodes, 2), if every sensor has one
    warnings: list[str]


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
    B = _input_matrix(plant)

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

    outputs = sensors.outputs[kind]
    recorded = read_recordings(spec, outputs, B.shape[1], folder)
    inputs = _constant_input(plant, B.shape[1]) if recorded.inputs is None else recorded.inputs
    with field("network"):
        graph = build_graph(spec, names, folder)
    receivers, senders = graph.receivers, graph.senders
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

    simulated = np.arange(outputs.max()) < outputs[:, None]
    simulated[[place for place, sensor in enumerate(listed) if sensor.source]] = False
    measurements = MeasurementSource(
        Q_root=square_root(Q) * _scale(plant.noise_scale),
        w_bound=_bound(plant.noise_bound),
        trace=recorded.trace,
        R_root=(square_root(sensors.R) * sensors.scale[:, None, None])[kind],
        v_bound=sensors.bound[kind],
        simulated=simulated,
        recordings=recorded.readings,
        columns=recorded.columns,
    )
    warnings = recorded.warnings + graph.warnings
    return System(model, measurements, ids, outputs, recorded.lengths, graph.positions, warnings)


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


def _channel(channel: schema.Channel | None) -> ChannelFaults:
    if channel is None:
        return ChannelFaults()
    delay = channel.delay or [0]
    return ChannelFaults(channel.loss, channel.burst, delay[0], delay[-1], channel.quantum or 0.0)


def _input_matrix(plant: schema.Plant) -> Floats:
    """B, which has no columns if there is no input."""
    n = len(plant.states)
    if plant.B is None:
        if plant.input is not None:
            raise InputError("plant.B: an `input` needs it. Add B, with a row for each state.")
        return np.empty((n, 0))
    nested = isinstance(plant.B, list) and plant.B and isinstance(plant.B[0], list)
    count = len(plant.B[0]) if nested else 1 if isinstance(plant.B, list) and n > 1 else n
    return matrices.matrix(plant.B, n, count, "plant.B", "a row for each state")


def _constant_input(plant: schema.Plant, count: int) -> Floats:
    if not count:
        return np.empty((1, 0))
    return matrices.vector(plant.input or 0, count, "plant.input", "column of B")[None]
