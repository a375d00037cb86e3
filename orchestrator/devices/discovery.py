"""Finding the meters on a broker."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import aiomqtt

from fdinet.errors import RunError
from node.mqtt.client import connect
from node.mqtt.devices import Decoder, Values, make_decoder
from node.mqtt.devices.base import LONGEST_TOPIC, MalformedError, Numbers
from node.mqtt.devices.caches import Recent
from node.mqtt.devices.payloads import LARGEST_PAYLOAD, text
from node.mqtt.devices.payloads import volts as read_volts
from orchestrator.devices.identify import (
    LOWEST_MAINS,
    Guess,
    guess_device,
    guess_paths,
    names_a_voltage,
    phase_groups,
)

MOST_METERS = 1000

_MOST_TIMES, _MOST_SENSORS = 16, 24
# Their topics alone prove a meter, so they count even while the supply is off.
_ALWAYS_METERS = ("shelly-3em", "shelly-pro-3em", "mbmd")
_TAKE_PATHS = ("tasmota", "zigbee2mqtt", "chirpstack", "the-things-stack", "json")


@dataclass
class Meter:
    guess: Guess
    decoder: Decoder
    volts: Numbers = ()
    #: When its latest readings came. A retained one has no time.
    times: deque[float] = field(default_factory=lambda: deque(maxlen=_MOST_TIMES))

    @property
    def interval(self) -> float | None:
        if len(self.times) < 2:
            return None
        return (self.times[-1] - self.times[0]) / (len(self.times) - 1)


class Survey:
    """The meters among a broker's messages, in bounded memory."""

    def __init__(self) -> None:
        self.meters: dict[tuple[str, str], Meter] = {}
        self.messages = 0
        self._unproven: Recent[Decoder] = Recent()
        self._esphome: Recent[dict[str, float | None]] = Recent()

    def hear(self, topic: str, payload: bytes, retain: bool, now: float) -> None:
        self.messages += 1
        if len(topic) > LONGEST_TOPIC // 2 or len(payload) > LARGEST_PAYLOAD:
            return
        if (guess := guess_device(topic, payload)) is None:
            return
        # A retained copy is no reading for a run, but it does show a slow meter.
        if meter := self.meters.get(key := (guess.device, guess.stem)):
            if not isinstance(outcome := meter.decoder.decode(topic, payload), Values):
                return
            meter.volts = outcome.values
        elif len(self.meters) < MOST_METERS and (meter := self._prove(guess, topic, payload)):
            self.meters[key] = meter
        else:
            return
        if not retain:
            meter.times.append(now)

    def _prove(self, guess: Guess, topic: str, payload: bytes) -> Meter | None:
        if guess.device == "esphome":
            return self._prove_esphome(guess, topic, payload)
        if guess.device != "json":
            decoder = self._unproven[guess] = self._unproven.get(guess) or make_decoder(
                guess.device
            )
            if meter := _tried(guess, decoder, topic, payload):
                return meter
        if guess.device in _TAKE_PATHS and (paths := guess_paths(guess.device, payload)):
            return _tried(guess, make_decoder(guess.device, paths), topic, payload)
        return None

    def _prove_esphome(self, guess: Guess, topic: str, payload: bytes) -> Meter | None:
        if not names_a_voltage(name := topic.split("/")[-2]):
            return None
        sensors = self._esphome[guess] = self._esphome.get(guess, {})
        if name in sensors or len(sensors) < _MOST_SENSORS:
            with contextlib.suppress(MalformedError):
                sensors[name] = read_volts(text(payload), "")
        for group in phase_groups(sensors):
            if _is_mains(volts := [sensors[name] for name in group]):
                topics = [f"{guess.stem}/sensor/{name}/state" for name in group]
                return Meter(guess, make_decoder("esphome", topics), volts)
        return None


def _tried(guess: Guess, decoder: Decoder, topic: str, payload: bytes) -> Meter | None:
    outcome = decoder.decode(topic, payload)
    if isinstance(outcome, Values) and (
        guess.device in _ALWAYS_METERS or _is_mains(outcome.values)
    ):
        return Meter(guess, decoder, outcome.values)
    return None


def _is_mains(volts: Numbers) -> bool:
    return any((phase or 0) >= LOWEST_MAINS for phase in volts)


async def listen(
    survey: Survey,
    settings: dict[str, Any],
    topic_filter: str,
    seconds: float,
    tell: Callable[[str], None],
) -> None:
    """Add what the broker carries in that time to the survey."""
    url, clock = settings["url"], asyncio.get_running_loop().time
    try:
        async with connect(settings) as client:
            granted: Any = await client.subscribe(topic_filter)
            if granted[0].is_failure:
                raise RunError(
                    f"{url} does not let us read {topic_filter}. Narrow it with --topic."
                )
            tell(f"Listening to {topic_filter} on {url} for {seconds:g} s. Ctrl-C ends it early.")
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    async for message in client.messages:
                        survey.hear(message.topic.value, message.payload, message.retain, clock())
    except aiomqtt.MqttError as error:
        if not survey.meters:
            raise RunError(
                f"cannot listen to the broker at {url}: {error}. Check that it is running there."
            ) from None
        tell(f"Lost the broker at {url}, so there may be more meters than these.")
