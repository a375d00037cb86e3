"""Validating a scenario's estimator, defense and attacks against the settings that they declare."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

import numpy as np
from pydantic import Field, PlainValidator, create_model

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import ARROW, NEWER_SETTINGS, Attack, common, is_common
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from fdinet.estimators.base import Estimator, layout_of
from fdinet.injection.injector import resolve_targets
from fdinet.injection.targets import under_attack
from fdinet.models.messages import READING
from fdinet.models.network import Model
from fdinet.plugins import loader
from fdinet.plugins.registry import Choice, Registry
from fdinet.scenario.validation import AS_LIST, Name, Section, field, fold, parse, spelling
from fdinet.suggestions import listing, suggest

# Beyond this many changes of targets, the check of Assumption 2.1 looks no further.
_MOST_MOMENTS = 200


def choose_estimator(data: Mapping[str, Any], model: Model, folder: Path) -> tuple[Choice, Model]:
    """The estimator, and the model with the layout of its messages."""
    if not any(fold(key) == "name" for key in data):
        data = {"name": DEFAULT_ESTIMATOR, **data}
    choice = _choose(ESTIMATORS, "name", data, model, folder, "estimator")
    try:
        estimator = ESTIMATORS.build(choice)
        model = replace(model, layout=layout_of(estimator, model))
        estimator.check(model)
    except InputError as error:
        of_setting = str(error).partition(":")[0] in choice.settings
        raise InputError(f"estimator{'.' if of_setting else f': {choice.name}: '}{error}") from None
    if not model.layout.filtered and type(estimator).update is Estimator.update:
        raise InputError(f"estimator: {choice.name} needs a method `correct` or `update`.")
    return choice, model


def choose_defense(data: Mapping[str, Any], model: Model, folder: Path) -> Choice:
    choice = _choose(DEFENSES, "name", data, model, folder, "defense")
    with field("defense"):
        DEFENSES.build(choice).check(model)
    return choice


def choose_attack(data: Mapping[str, Any], model: Model, folder: Path, where: str) -> Choice:
    choice = _choose(ATTACKS, "kind", data, model, folder, where)
    with field(where):
        attack = ATTACKS.build(choice)
    if bool(attack.links) == (attack.per_node is not None):
        raise InputError(f"{where}: give either 'links', such as [2{ARROW}1], or 'per_node'")
    if attack.nodes and attack.per_node is None:
        raise InputError(f"{where}.nodes: goes with 'per_node'. Remove it.")
    if attack.stop is not None and attack.stop < attack.start:
        raise InputError(f"{where}.stop: {attack.stop} is before start, {attack.start}. Raise it.")
    if common(attack, "parts") and attack.whole_messages:
        raise InputError(f"{where}.parts: {choice.name} acts on whole messages. Remove it.")
    if READING in common(attack, "parts") and READING not in model.layout.shapes:
        raise InputError(
            f"{where}.parts: this estimator's messages hold no reading. Remove it, or choose an "
            "estimator that sends readings, such as diffusion."
        )
    with field(f"{where}.nodes"):
        for name in attack.nodes:
            _node(name, model)
    with field(f"{where}.links"):
        for link in attack.links:
            _check_link(link, model)
    return choice


def _choose(
    registry: Registry[Any],
    name_key: str,
    data: Mapping[str, Any],
    model: Model,
    folder: Path,
    where: str,
) -> Choice:
    name = next((value for key, value in data.items() if fold(key) == name_key), None)
    if not isinstance(name, str):
        names = ", ".join(registry.names())
        raise InputError(f"{where}.{name_key}: add this key, with one of {names}.")
    name = fold(name) if fold(name) in registry.shipped() else name.strip()
    with field(f"{where}.{name_key}"):
        cls: type = registry.find(name, folder)
    given = {key: value for key, value in data.items() if fold(key) != name_key}
    settings = dict(parse(settings_section(cls), given, where))
    for declared in fields(cls):
        value = settings[declared.name]
        if declared.metadata.get("per_state") and value is not None and len(value) != model.states:
            raise InputError(
                f"{where}.{declared.name}: needs {model.states} entries, not {len(value)}: "
                "one for each state"
            )
    return Choice(name, settings, loader.locate(name, folder))


def _link(text: object) -> str:
    ends = [spelling(end) for end in str(text).split(ARROW)]
    if len(ends) == 2 and ends[0].endswith("<"):
        a, b = ends[0].removesuffix("<").strip(), ends[1]
        raise ValueError(f"a link has one direction. Write {a}{ARROW}{b} and {b}{ARROW}{a}.")
    if len(ends) != 2 or not all(ends):
        raise ValueError(f"{text!r} is not a link. Write sender{ARROW}receiver, as in 7{ARROW}5.")
    return ARROW.join(ends)


def _per_node(value: object) -> int | str:
    if fold(value) == "max":
        return "max"
    if not (isinstance(value, int) and 0 <= value < 2**31):
        raise ValueError(f"should be a whole number or 'max', not {value!r}")
    return value


_TARGET_TYPES = {
    "links": Annotated[list[Annotated[str, PlainValidator(_link)]], AS_LIST],
    "nodes": Annotated[list[Name], AS_LIST],
    "per_node": Annotated[object, PlainValidator(_per_node)],
    "parts": Annotated[list[Literal["estimate", "reading"]], AS_LIST],
}


@cache
def settings_section(cls: type) -> type[Section]:
    """The schema of a plug-in's settings."""
    types = get_type_hints(cls)
    if issubclass(cls, Attack):
        own = {name for name in NEWER_SETTINGS if not is_common(cls, name)}
        types |= {name: kind for name, kind in _TARGET_TYPES.items() if name not in own}
    keys: dict[str, Any] = {}
    for declared in fields(cls):
        annotation = types[declared.name]
        if declared.metadata.get("per_state"):
            annotation = Annotated[annotation, AS_LIST]
        bounds = {"le": 2**62} if annotation in (int, int | None) else {}
        bounds |= {k: v for k, v in declared.metadata.get("bounds", {}).items() if v is not None}
        default = ... if declared.default is MISSING else declared.default
        meaning = declared.metadata.get("meaning")
        keys[declared.name] = (annotation, Field(default, description=meaning, **bounds))  # type: ignore[call-overload]
    return create_model(cls.__name__, __base__=Section, **keys)


def _node(name: str, model: Model) -> int:
    if name not in model.index:
        raise InputError(f"'{name}' is no sensor's id. {suggest(name, model.ids)}")
    return model.index[name]


def _check_link(link: str, model: Model) -> None:
    sender, receiver = (_node(name, model) for name in link.split(ARROW))
    first = model.first_link[receiver]
    neighbours = model.senders[first : first + model.degree[receiver]]
    if sender not in neighbours:
        names = listing([model.ids[node] for node in neighbours], 12) or "nobody"
        raise InputError(
            f"{link} is no edge of the network. Sensor {model.ids[receiver]} hears {names}: "
            "pick one of those, or add the edge."
        )


def overrun_nodes(attacks: Sequence[Attack], model: Model, steps: int | None) -> list[str]:
    """The nodes that break Assumption 2.1: at some step, over half of their links are targets."""
    moments = {attack.start for attack in attacks}
    for attack in attacks:
        if attack.switch_every:
            switches = range(1, min(int(model.degree.max()), 12))
            moments.update(attack.start + attack.switch_every * switch for switch in switches)
    aims = resolve_targets(attacks, model)
    overrun = np.zeros(model.hosted, dtype=bool)
    for step in sorted(moments)[:_MOST_MOMENTS]:
        if steps is None or step <= steps:
            links = under_attack(aims, step, model.links)
            overrun |= (
                np.bincount(model.receivers[links], minlength=model.hosted) > model.degree // 2
            )
    return [model.ids[node] for node in np.flatnonzero(overrun).tolist()]
