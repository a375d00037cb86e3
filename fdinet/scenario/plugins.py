"""Validating a plug-in's section of a scenario against the settings that its class declares."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin, get_type_hints

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidationError,
    WrapValidator,
    create_model,
    model_validator,
)

from fdinet.attacks.base import ARROW, NEWER_SETTINGS, Attack, is_common
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from fdinet.estimators.base import Estimator, layout_of
from fdinet.models.network import Model
from fdinet.plugins import loader
from fdinet.plugins.registry import Choice, Registry
from fdinet.scenario.validation import AS_LIST, Name, Section, field, fold, key, parse, spelling


def choose_estimator(data: Mapping[str, Any], model: Model, folder: Path) -> tuple[Choice, Model]:
    """The estimator, and the model with the layout of its messages."""
    if not any(fold(name) == "name" for name in data):
        data = {"name": DEFAULT_ESTIMATOR, **data}
    choice = choose(ESTIMATORS, "name", data, folder, "estimator")
    try:
        estimator = ESTIMATORS.build(choice)
        model = replace(model, layout=layout_of(estimator, model))
        estimator.check(model)
    except InputError as error:
        of_setting = str(error).partition(":")[0] in choice.settings
        raise InputError(f"estimator{'.' if of_setting else f': {choice.name}: '}{error}") from None
    check_lengths(estimator, model.states, "state", "estimator")
    if not model.layout.filtered and type(estimator).update is Estimator.update:
        raise InputError(f"estimator: {choice.name} needs a method `correct` or `update`.")
    return choice, model


def choose_defense(data: Mapping[str, Any], model: Model, folder: Path) -> Choice:
    choice = choose(DEFENSES, "name", data, folder, "defense")
    with field("defense"):
        defense = DEFENSES.build(choice)
    check_lengths(defense, model.states, "state", "defense")
    with field("defense"):
        defense.check(model)
    return choice


def choose(
    registry: Registry[Any],
    name_key: str,
    data: Mapping[str, Any],
    folder: Path,
    where: str,
) -> Choice:
    name = next((value for word, value in data.items() if fold(word) == name_key), None)
    if not isinstance(name, str):
        names = ", ".join(registry.names())
        raise InputError(f"{where}.{name_key}: add this key, with one of {names}.")
    name = fold(name) if fold(name) in registry.shipped() else name.strip()
    with field(f"{where}.{name_key}"):
        cls: type = registry.find(name, folder)
    given = {word: value for word, value in data.items() if fold(word) != name_key}
    settings = dict(parse(settings_section(cls), given, where))
    return Choice(name, settings, loader.locate(name, folder))


def check_lengths(plugin: Any, count: int, each: str, where: str) -> None:
    for declared in fields(plugin):
        value = getattr(plugin, declared.name)
        if declared.metadata.get("per_state") and value is not None and len(value) != count:
            raise InputError(
                f"{where}.{declared.name}: needs {count} entries, not {len(value)}: "
                f"one for each {each}"
            )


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


class Duty(Section):
    on: int = key("The attack is on for this many steps at the start of each cycle.", ge=1)
    period: int = key("The steps in a cycle. The first begins at `start`.", ge=1, le=2**62)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.on > self.period:
            raise ValueError(f"'on', {self.on}, is longer than 'period', {self.period}")
        return self


class When(Section):
    state: Name | None = key("On links: the state to watch in the targets' messages.", None)
    output: int | None = key("On sensors: the output to watch, from 1.", None)
    above: float | None = key("The condition holds at this value or more.", None)
    below: float | None = key("It holds at this value or less. With both, between them.", None)

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.state is not None and self.output is not None:
            raise ValueError("give 'state' for an attack on links, or 'output' for one on sensors")
        if self.above is None and self.below is None:
            raise ValueError("give 'above', 'below' or both, as in {state: level, above: 3}")
        if self.above is not None and self.below is not None and self.above > self.below:
            raise ValueError("no value is both above 'above' and below 'below'. Swap them.")
        return self


#: Settings cross the wire as plain data.
_AS_DATA = AfterValidator(lambda section: section.model_dump(exclude_none=True))
_TARGET_TYPES = {
    "from_": Annotated[list[Name], AS_LIST],
    "sensors": Annotated[list[Name], AS_LIST],
    "duty": Annotated[Duty, _AS_DATA],
    "when": Annotated[When, _AS_DATA],
    "links": Annotated[list[Annotated[str, PlainValidator(_link)]], AS_LIST],
    "nodes": Annotated[list[Name], AS_LIST],
    "per_node": Annotated[object, PlainValidator(_per_node)],
    "parts": Annotated[list[Literal["estimate", "reading"]], AS_LIST],
}


def _with_one_error(annotation: Any, meaning: str) -> Any:
    """A setting with several forms would get an error for each, named after Python's types."""
    forms = set(get_args(annotation)) - {NoneType}
    if get_origin(annotation) not in (Union, UnionType) or len(forms) < 2:
        return annotation

    def validate(value: object, handler: Callable[[object], object]) -> object:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"cannot be {value!r:.60}. {meaning}") from None

    return Annotated[annotation, WrapValidator(validate)]


@cache
def settings_section(cls: type) -> type[Section]:
    """The schema of a plug-in's settings."""
    types = get_type_hints(cls)
    if issubclass(cls, Attack):
        own = {name for name in NEWER_SETTINGS if not is_common(cls, name)}
        types |= {name: kind for name, kind in _TARGET_TYPES.items() if name not in own}
    keys: dict[str, Any] = {}
    for declared in fields(cls):
        annotation = _with_one_error(types[declared.name], declared.metadata.get("meaning", ""))
        if declared.metadata.get("per_state"):
            annotation = Annotated[annotation, AS_LIST]
        bounds = {"le": 2**62} if annotation in (int, int | None) else {}
        bounds |= {k: v for k, v in declared.metadata.get("bounds", {}).items() if v is not None}
        default = ... if declared.default is MISSING else declared.default
        meaning = declared.metadata.get("meaning")
        keys[declared.name] = (annotation, Field(default, description=meaning, **bounds))  # type: ignore[call-overload]
    return create_model(cls.__name__, __base__=Section, **keys)
