"""Joining points into sensors: the phases of a meter, or a temperature with its humidity."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from node.mqtt.devices.base import LOWEST_MAINS
from orchestrator.devices.survey import names
from orchestrator.devices.survey.found import HUMIDITY, TEMPERATURE, VOLTAGE, Found
from orchestrator.devices.survey.points import Point

_TAKE_PATHS = ("tasmota", "zigbee2mqtt", "chirpstack", "the-things-stack", "json")
# OpenDTU numbers an inverter's DC inputs from 1, after its serial number. Channel 0 is its AC side.
_DC_CHANNEL = re.compile(r".*/[0-9a-f]{12}/[1-9]/voltage")
_NOMINAL_VOLTS, _NEAR = (120, 230), 0.1


def is_direct_current(point: Point) -> bool:
    named = any(map(names.is_direct_current, point.labels))
    device = point.entity.device_name if point.entity else point.topic.partition("/")[0]
    stored = names.names_a_battery(names.folded(device)) and not _names_the_grid(point)
    return named or stored or bool(_DC_CHANNEL.fullmatch(point.topic))


def _names_the_grid(point: Point) -> bool:
    return any(map(names.names_the_grid, point.labels))


def _by_owner(points: Iterable[Point]) -> Iterable[list[Point]]:
    owners = defaultdict(list)
    for point in points:
        owners[point.owner].append(point)
    return owners.values()


def meters(points: Iterable[Point], left_out: list[str]) -> Iterator[Found]:
    for own in _by_owner(point for point in points if point.series.quantity == VOLTAGE):
        groups = _phase_groups(own)
        # Beside an inverter's grid voltage, those with plain names are its DC inputs.
        on_grid = [group for group in groups if any(map(_names_the_grid, group))]
        if on_grid and own[0].guess.device != "esphome" and (own[0].path or own[0].entity):
            others = [point for group in groups if group not in on_grid for point in group]
            left_out += [
                f"{point.field}: another of this device's values is named as the grid's"
                for point in others
                if point.series.level >= LOWEST_MAINS
            ]
            groups = on_grid
        # Beside phases, a lone voltage is their mean. But a statestream has many devices' values.
        if own[0].guess.device != "esphome" and any(len(group) > 1 for group in groups):
            groups = [group for group in groups if len(group) > 1]
        for group in groups:
            yield _rescaled(_sensor(group, alone=len(groups) == 1), group)


def _phase_groups(points: list[Point]) -> list[list[Point]]:
    marked: dict[str, dict[int, Point]] = defaultdict(dict)
    lone = []
    for point in points:
        mark = next(filter(None, map(names.phase_mark, point.labels)), None)
        if mark and mark[1] not in marked[mark[0]]:
            marked[mark[0]][mark[1]] = point
        else:
            lone.append(point)
    groups = []
    for shared, group in marked.items():
        # As in voltage, voltage2 and voltage3.
        plain = re.sub(r"_?(?:phase_?|l)?\*", "", shared)
        # Home Assistant numbers different devices' equal names so too.
        first = [p for p in lone if p.name == plain and p.guess.device != "esphome"]
        if first and not group.keys() & {0, 1}:
            group[1] = first[0]
            lone.remove(first[0])
        start = min(*group, 1)
        if start not in group and not any(
            names.names_a_phase(label) for point in group.values() for label in point.labels
        ):
            lone += group.values()
            continue
        for number, point in group.items():
            point.series.phase = number - start
        groups.append([group[number] for number in sorted(group) if number - start < 3])
    return groups + [[point] for point in lone]


def _rescaled(found: Found, group: list[Point]) -> Found:
    """Inverters often give the grid's voltage as a whole number of tenths or hundredths."""
    highest = max(series.level for series in found.series)
    if len(group) == 1 and not names.names_the_grid(group[0].name):
        return found
    for scale in (0.1, 0.01, 0.001):
        near = any(abs(highest * scale / volts - 1) < _NEAR for volts in _NOMINAL_VOLTS)
        if near and not any(point.entity for point in group):
            for series in found.series:
                series.scale = scale
            found.notes.append(f"Its scale of {scale:g} is a guess, from a value of {highest:g}.")
    return found


def climate_sensors(points: Iterable[Point]) -> Iterator[Found]:
    for own in _by_owner(point for point in points if point.series.quantity != VOLTAGE):
        # Some devices give one temperature in both units.
        if any(point.series.unit == "°C" for point in own):
            own = [point for point in own if point.series.unit != "°F"]
        own.sort(key=lambda point: point.series.quantity == HUMIDITY)
        groups: dict[str, list[Point]] = defaultdict(list)
        pair = [point.series.quantity for point in own] == [TEMPERATURE, HUMIDITY]
        for point in own:
            shared = "" if pair else names.without_quantity(point.name)
            taken = any(other.series.quantity == point.series.quantity for other in groups[shared])
            groups[point.field if taken else shared].append(point)
        for group in groups.values():
            yield _sensor(group, alone=len(groups) == 1)


def _sensor(group: list[Point], alone: bool) -> Found:
    first = group[0]
    device, topic_filter = first.guess.device, first.guess.topic_filter
    by_path = device in _TAKE_PATHS and all(p.topic == first.topic and p.path for p in group)
    bare = all(point.guess == first.guess and not point.path for point in group)
    if not by_path and not (device == "esphome" and bare):
        device, topic_filter = "topics", ""
    for point in group:
        point.series.where = point.path if by_path else point.field
    name = first.guess.stem if first.guess.device not in ("json", "topics") else first.owner
    if first.entity and first.entity.device_id:
        name = first.entity.device_name.replace("/", "-") or first.guess.stem
    if not alone or name == "homeassistant":
        levels = re.sub(r"(?:/state|#value)$", "", first.name).split("/")
        own = [level for level in levels if level not in names.folded(name).split("/")]
        name = "-".join([name.removesuffix("/tele"), *own])
    return Found(name, device, topic_filter, [point.series for point in group])
