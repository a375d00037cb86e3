"""A validated scenario: the one description from which every back end runs."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Attack, common
from fdinet.attacks.delay import Delay
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from fdinet.files.examples import EXAMPLES, examples
from fdinet.files.yaml.api import read_yaml
from fdinet.models.network import Model
from fdinet.plugins.registry import Choice, Registry
from fdinet.scenario import device_rules, grid, plugins, schema
from fdinet.scenario.attacks import choose_attack, overrun_nodes
from fdinet.scenario.build import build
from fdinet.scenario.devices import LoraSource, MqttSource
from fdinet.scenario.graphs import with_graph_written_out
from fdinet.scenario.recordings import recordings_of
from fdinet.scenario.state_space import with_system_written_out
from fdinet.scenario.validation import field, fold, parse, plain
from fdinet.suggestions import listing, suggest

S = TypeVar("S")
_NAMED: dict[str, Registry[Any]] = {"estimator": ESTIMATORS, "defense": DEFENSES}


class Scenario:
    """A validated plant, sensor network, defense and list of attacks.

    Parameters
    ----------
    data : mapping
        What a scenario file holds. Matrices may be numpy arrays, and the estimator, the defense and
        the attacks may be `Estimator`, `Defense` and `Attack` objects. `network` may be a networkx
        graph, and `plant.system` a discrete StateSpace.
    folder : str or path
        Where relative paths and `module:Class` files are looked for.
    origin : str
        What error messages call the scenario. Its stem is the default `name`.

    Attributes
    ----------
    name : str
    steps : int or None
        None if the scenario runs until it is stopped.
    states, ids : list
        The names of the plant's states, and the ids of the sensors.
    warnings : list of str
        What is allowed but probably not meant.

    Raises
    ------
    InputError
        If `data` is not a valid scenario. The message names the key.

    Examples
    --------
    >>> ring = fdinet.Scenario(
    ...     {
    ...         "name": "ring",
    ...         "steps": 100,
    ...         "plant": {"states": ["level"], "A": 0.99, "Q": 0.01, "x0": 0},
    ...         "sensors": {"count": 5, "C": 1, "R": 0.1},
    ...         "network": {"generate": "ring"},
    ...     }
    ... )
    >>> ring
    <Scenario 'ring': 5 sensors, defense scheduler>
    >>> ring.ids
    [1, 2, 3, 4, 5]
    """

    def __init__(
        self,
        data: Mapping[str, Any],
        folder: str | os.PathLike[str] = ".",
        *,
        origin: str = "scenario",
    ) -> None:
        self.folder = Path(folder).absolute()
        self.origin = origin
        #: What is allowed but probably not meant, and the paper's assumptions that do not hold.
        self.warnings: list[str] = []
        #: A cache for `prepared_model`, which copies with other attacks or defenses share.
        self.precomputed: dict[tuple[str, str], Model] = {}
        with field(origin):
            data = with_system_written_out(with_graph_written_out(_described(data)))
            data, doubts, self._from_grid = grid.expand(plain(data), self.folder)
            self.warnings += doubts
            self.spec = spec = parse(schema.ScenarioFile, data)
            built = build(spec, self.folder)
            #: How each real device's values become its sensor's outputs, by the sensor's place.
            self.selections = device_rules.check(spec, built.outputs)
            self.measurements, self.ids = built.measurements, built.ids
            #: (sensors, 2), if every sensor has a position.
            self.positions = built.positions
            self.warnings += built.warnings
            self.estimator, self.model = plugins.choose_estimator(
                spec.estimator, built.model, self.folder
            )
            self.steps = self._length(built.rows)
            defense = spec.defense
            if defense is None:
                defense = {"name": ESTIMATORS.build(self.estimator).default_defense}
            self.defense = plugins.choose_defense(defense, self.model, self.folder)
            self.attacks = [
                choose_attack(attack, self.model, self.folder, f"attacks[{place}]")
                for place, attack in enumerate(spec.attacks)
            ]
        self.name: str = spec.name or Path(origin).stem
        self.states: list[str] = spec.plant.states
        self._warn()

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.ids)} sensors, defense {self.defense.name}>"

    @property
    def plugins(self) -> list[Choice]:
        """Every class that the scenario names, with its settings."""
        return [self.estimator, self.defense, *self.attacks]

    @property
    def bytes_per_step(self) -> int:
        return ESTIMATORS.build(self.estimator).bytes_per_step(self.model)

    @property
    def truth_known(self) -> bool:
        """The simulated plant is the truth only if every sensor reads it, or a stand-in does."""
        reads = self.measurements.simulated[:, 0].copy()
        reads[[*self.sources(MqttSource), *self.sources(LoraSource)]] = self.spec.stand_ins
        return self.measurements.trace is not None or bool(reads.all())

    @property
    def has_devices(self) -> bool:
        return bool(self.sources(MqttSource)) or bool(self.sources(LoraSource))

    def sources(self, kind: type[S]) -> dict[int, S]:
        """The sources of one kind, by their sensor's place."""
        return device_rules.sources(self.spec, kind)

    def to_dict(self) -> dict[str, Any]:
        """The scenario with its defaults filled in, as plain data.

        Returns
        -------
        dict
            A copy, which `Scenario` accepts and which can be written as YAML or JSON.

        Examples
        --------
        >>> scenario = fdinet.load_scenario("reactor")
        >>> data = scenario.to_dict()
        >>> data["defense"]["beta"] = 0.2
        >>> fdinet.Scenario(data, scenario.folder).to_dict()["defense"]["beta"]
        0.2
        """
        data = self.spec.model_dump(exclude_none=True)
        if isinstance(data["sensors"], list):
            data["sensors"] = [{"id": sensor["id"]} | sensor for sensor in data["sensors"]]
        # The paper's estimator goes unnamed, as 0.1.0 wrote it.
        named = {} if self.estimator.name == DEFAULT_ESTIMATOR else {"name": self.estimator.name}
        data |= {
            "name": self.name,
            "estimator": _given(named | self.estimator.settings),
            "defense": _given({"name": self.defense.name} | self.defense.settings),
            "attacks": [_given({"kind": attack.name} | attack.section) for attack in self.attacks],
        }
        data = grid.collapse(data, self._from_grid)
        order = schema.ScenarioFile.model_fields
        return {key: plain(data[key]) for key in order if key in data}

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some top-level keys replaced.

        Parameters
        ----------
        **changes
            Each replaces its key whole. `estimator` and `defense` may also be just a name: the new
            one then keeps the values of the settings that it shares with the present one.

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            If the copy is not a valid scenario.

        Examples
        --------
        >>> scenario = fdinet.load_scenario("reactor")
        >>> scenario.replace(defense="largest", attacks=[])
        <Scenario 'reactor': 30 sensors, defense largest>
        >>> scenario
        <Scenario 'reactor': 30 sensors, defense scheduler>
        """
        return Scenario(self._changed(changes), self.folder, origin=self.origin)

    def _changed(self, changes: Mapping[str, Any]) -> Any:
        data = self.to_dict()
        if self.spec.defense is None:
            del data["defense"]
        return _changed(data, changes, self.folder)

    def _length(self, rows: dict[str, int]) -> int | None:
        steps, trace = self.spec.steps, self.measurements.trace
        available = max(rows.values(), default=None) if trace is None else len(trace)
        if isinstance(u := self.spec.plant.input, schema.Recording):
            known = len(self.model.inputs)
            if (steps or 0) > known:
                raise InputError(
                    f"steps: {steps} is more than the {known} rows of the input, {u.file}. Lower "
                    "it, or leave it out to run to the end."
                )
            available = min(available or known, known)
        if available is None:
            return steps
        if steps is not None and steps > available:
            raise InputError(
                f"steps: {steps} is more than the recording's {available} rows. Lower it, or "
                "leave it out to run to the end."
            )
        for file, length in rows.items():
            if length < (steps or available):
                self.warnings.append(f"{file} ends at step {length}; its sensors then go silent.")
        return steps or available

    def _warn(self) -> None:
        model = self.model
        if self.steps is not None and self.spec.warmup >= self.steps:
            self.warnings.append(
                f"warmup, {self.spec.warmup}, covers all {self.steps} steps, so none is scored."
            )
        links = model.degree + np.bincount(model.senders, minlength=model.hosted)
        if model.hosted > 1 and (
            alone := [model.ids[i] for i in np.flatnonzero(links == 0).tolist()]
        ):
            self.warnings.append(f"These sensors have no neighbour: {listing(alone)}.")
        if model.channel.most_delay > model.max_age:
            self.warnings.append(
                f"channel.delay goes beyond clock.max_age, {model.max_age}, so messages are lost."
            )
        clock = self.spec.clock
        timed = any(recording.time for recording in recordings_of(self.spec).values())
        paced = clock.mode == "realtime" or timed or self.spec.stand_ins
        if not paced and clock.period != schema.Clock.model_fields["period"].default:
            self.warnings.append(
                "clock.period has no effect without 'mode: realtime' or a recording with 'time'."
            )
        if (suspects := self.defense.settings["suspects"]) and suspects > model.degree.max():
            self.warnings.append(
                f"defense.suspects: no sensor has {suspects} neighbours, so each suspects half."
            )
        on_links = any(not common(ATTACKS.build(attack), "sensors") for attack in self.attacks)
        if not ESTIMATORS.build(self.estimator).listens and on_links:
            self.warnings.append(
                f"The estimator {self.estimator.name} uses no neighbour's message, so neither an "
                "attack on a link nor the defense can change an estimate."
            )
        attacks = [ATTACKS.build(attack) for attack in self.attacks]
        for place, attack in enumerate(attacks):
            self.warnings += (f"attacks[{place}] {doubt}" for doubt in self._doubts(attack))
        if overrun := overrun_nodes(attacks, model, self.steps):
            papers = self.estimator.name == DEFAULT_ESTIMATOR
            self.warnings.append(
                ("Assumption 2.1 does not hold: more" if papers else "More")
                + f" than half of the incoming links are attacked at sensor {listing(overrun)}."
            )

    def _doubts(self, attack: Attack) -> Iterator[str]:
        yield from attack.network_warnings(self.model)
        if self.steps is not None and attack.start > self.steps:
            yield f"starts at step {attack.start}, after the last step, {self.steps}."
        if isinstance(attack, Delay) and not attack.sensors and attack.steps > self.model.max_age:
            yield f"delays messages beyond clock.max_age, {self.model.max_age}, so they are lost."


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    unset = {key for key, value in settings.items() if value in (None, (), [])}
    unset |= set() if settings.get("cancelled") else {"cancelled"}
    return {key: value for key, value in settings.items() if key not in unset}


def _described(data: Any) -> Any:
    """The data with any plug-in object written out as a scenario file would."""
    if not isinstance(data, Mapping):
        return data
    data = dict(data)
    for key, registry in _NAMED.items():
        if isinstance(data.get(key), registry.base):
            name, settings = registry.describe(data[key])
            data[key] = {"name": name} | settings
    if isinstance(data.get("attacks"), list | tuple):
        data["attacks"] = list(data["attacks"])
        for place, attack in enumerate(data["attacks"]):
            if isinstance(attack, Attack):
                kind, settings = ATTACKS.describe(attack)
                data["attacks"][place] = {"kind": kind} | settings
    return data


def _changed(data: Any, changes: Mapping[str, Any], folder: Path) -> Any:
    if not isinstance(data, Mapping):
        return data
    changes = dict(changes)
    for role, registry in _NAMED.items():
        if isinstance(name := changes.get(role), str):
            before = next((value for key, value in data.items() if fold(key) == role), None)
            changes[role] = switched(registry, before, name if ":" in name else fold(name), folder)
    return {key: value for key, value in data.items() if fold(key) not in changes} | changes


def switched(registry: Registry[Any], before: object, name: str, folder: Path) -> dict[str, Any]:
    """The section for another estimator or defense, with the settings that both have."""
    settings = {fold(k): v for k, v in before.items()} if isinstance(before, Mapping) else {}
    if fold(settings.pop("name", "")) == fold(name):
        return {"name": name} | settings
    # An unknown name is left for validation, which names the file and the field.
    with contextlib.suppress(InputError):
        shared = {fold(declared.name) for declared in fields(registry.find(name, folder))}
        settings = {key: value for key, value in settings.items() if key in shared}
    return {"name": name} | settings


def load_scenario(source: str | os.PathLike[str], **changes: Any) -> Scenario:
    """Read a scenario file or a shipped example.

    Parameters
    ----------
    source : str or path
        A YAML file, or a name that `fdinet examples` lists. A file of that name comes first.
    **changes
        Top-level keys to replace, as in `Scenario.replace`.

    Returns
    -------
    Scenario
        Its relative paths start at the file's folder.

    Raises
    ------
    InputError
        If there is no such file or example, or it is not a valid scenario.

    Examples
    --------
    >>> scenario = fdinet.load_scenario("reactor", steps=50)
    >>> scenario.name, scenario.steps, len(scenario.ids)
    ('reactor', 50, 30)
    """
    return Scenario(*unvalidated(source, changes), origin=str(source))


def unvalidated(
    source: Scenario | str | os.PathLike[str], changes: Mapping[str, Any]
) -> tuple[Any, Path]:
    """A scenario's data with these top-level keys replaced, and its folder."""
    if isinstance(source, Scenario):
        return _described(source._changed(changes)), source.folder
    path = Path(source)
    if not path.is_file() and str(source) in examples():
        path = EXAMPLES / f"{source}.yaml"
    elif not path.exists():
        hint = "" if path.suffix else f" {suggest(str(source), examples())}"
        raise InputError(f"{source}: there is no such file or shipped example.{hint}")
    folder = path.parent.absolute()
    return _described(_changed(read_yaml(path), changes, folder)), folder
