"""From a survey's messages to the sensors in them."""

import re
from collections import defaultdict

from fdinet.scenario.mqtt_topics import check_filter
from orchestrator.devices.survey import assembly, names
from orchestrator.devices.survey.families import GENERIC, Guess, guess_device, is_copy, read_family
from orchestrator.devices.survey.found import VOLTAGE, Found
from orchestrator.devices.survey.home_assistant import Entity, entities
from orchestrator.devices.survey.messages import Heard, Survey
from orchestrator.devices.survey.points import Point, points

# In volts. Below this, a direct voltage is a battery's and not worth a word.
_WORTH_TELLING = 50
_RELAYS_OWN = re.compile(r"shellies/[^/]+/temperature(_f)?")


def find_sensors(survey: Survey) -> tuple[list[Found], list[str]]:
    """The candidates, and why others were left out."""
    topics = {topic: kept for topic, kept in survey.topics.items() if kept and _usable(topic)}
    announced = {
        (entity.topic, entity.path): entity
        for topic, kept in topics.items()
        for entity in entities(topic, kept[-1].payload)
    }
    described = {topic for topic, _ in announced}
    guesses = {
        topic: guess_device(topic, kept[-1].payload)
        for topic, kept in topics.items()
        if topic in described or not is_copy(topic)
    }
    families: dict[Guess, list[Heard]] = defaultdict(list)
    for topic, guess in guesses.items():
        if guess.device not in GENERIC:
            families[guess] += topics[topic]
    # One device may publish in two forms. The one with more phases, or else in JSON, is kept.
    known: dict[str, Found] = {}
    for guess, messages in sorted(families.items()):
        if (meter := read_family(guess, messages)) and (
            guess.stem not in known or len(meter.series) > len(known[guess.stem].series)
        ):
            known[guess.stem] = meter
    others = [
        point
        for topic, guess in guesses.items()
        for point in points(guess, topics[topic], announced)
        if _is_probe(point) or not _below(topic, known)
    ]
    left_out = [text for entity in announced.values() if (text := _unread(entity, survey, known))]
    return [*known.values(), *_assembled(others, left_out)], left_out


def _is_probe(point: Point) -> bool:
    return point.series.quantity != VOLTAGE and names.names_a_probe(point.name)


def _usable(topic: str) -> bool:
    try:
        check_filter(topic)
    except ValueError:
        return False
    return not set(topic) & set("+#")


def _below(topic: str, stems: dict[str, Found]) -> bool:
    levels = topic.split("/")
    return any("/".join(levels[:depth]) in stems for depth in range(1, len(levels) + 1))


def _unread(entity: Entity, survey: Survey, known: dict[str, Found]) -> str | None:
    if entity.quantity is None or _below(entity.topic, known):
        return None
    name = f"{entity.device_name} {entity.name}".strip() or entity.topic
    if entity.path is None:
        return f"{name}: its template for Home Assistant does more than pick and scale a value"
    if entity.topic not in survey.topics:
        return f"{name}: announced on {entity.topic}, but not heard. Listen for longer"
    return None


def _assembled(found: list[Point], left_out: list[str]) -> list[Found]:
    kept, direct = [], defaultdict(list)
    for point in found:
        quantity = point.series.quantity
        if key := point.mixed_by:
            left_out.append(
                f"{point.field}: several devices send it, told apart by '{key}'. Give each a topic"
            )
        elif assembly.is_direct_current(point):
            if quantity == VOLTAGE and point.series.level >= _WORTH_TELLING:
                direct[point.topic].append(point.path or "its value")
        elif not any(names.is_derived(label, quantity) for label in point.labels):
            kept.append(point)
    left_out += [f"{t}: {', '.join(paths)} is named as a DC voltage" for t, paths in direct.items()]
    # The temperature in a meter or an inverter is that of its own electronics.
    powered = {
        point.owner
        for point in found
        if point.series.quantity == VOLTAGE
        and _WORTH_TELLING <= point.series.level < 1000
        and point.guess.device != "esphome"
    }
    powered |= {point.owner for point in found if _RELAYS_OWN.fullmatch(point.topic)}
    climate = [point for point in kept if _is_probe(point) or point.owner not in powered]
    return [*assembly.meters(kept, left_out), *assembly.climate_sensors(climate)]
