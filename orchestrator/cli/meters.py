"""The commands that help to attach meters."""

import contextlib
import sys
from io import BufferedReader
from pathlib import Path
from typing import Annotated, cast

from typer import Argument, Option

from fdinet.errors import InputError, RunError
from fdinet.suggestions import suggest
from orchestrator.console.streams import encode_output, printable


def decode(
    device: Annotated[str, Option(help="The kind of device, as in a scenario.")],
    field: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="A value's path, topic or TOPIC#PATH. Give one for each."),
    ] = None,
    scale: Annotated[
        list[float] | None, Option(help="Multiplies the values. Give one, or one for each.")
    ] = None,
) -> None:
    """Read messages as JSON lines {topic, payload, retain}, and print what each one means."""
    from fdinet.protocol.devices import PHASES
    from fdinet.scenario.devices import MqttSource
    from fdinet.scenario.validation import parse
    from node.mqtt.devices import make_decoder
    from orchestrator.devices.decode import decode_lines

    keys = {"mqtt": "#", "device": device, "fields": field or None, "scale": scale or None}
    try:
        source = parse(MqttSource, keys)
        selection = source.selection(len(field or ()) or PHASES)
    except (InputError, ValueError) as error:
        text = str(error).replace("'fields'", "--field").replace("'scale'", "--scale")
        raise InputError(text) from None
    decoder = make_decoder(source.device, source.fields, selection)
    for line in decode_lines(decoder, cast(BufferedReader, sys.stdin.buffer)):
        print(line, flush=True)


def discover(
    url: Annotated[
        str, Argument(metavar="URL", help="mqtt://host:1883, mqtts://, ws:// or wss://.")
    ],
    seconds: Annotated[float, Option(help="How long to listen.")] = 35,
    topic: Annotated[str, Option(help="Listen only to this topic filter.")] = "#",
    quantity: Annotated[
        list[str] | None, Option(help="Take only voltage, temperature or humidity. By default all.")
    ] = None,
    username: Annotated[str | None, Option(help="By default, FDINET_MQTT_USERNAME.")] = None,
    password_file: Annotated[
        Path | None, Option(help="Holds the password. By default, FDINET_MQTT_PASSWORD does.")
    ] = None,
    ca_file: Annotated[Path | None, Option(help="The authorities to trust, as PEM.")] = None,
    cert_file: Annotated[Path | None, Option(help="A client certificate, as PEM.")] = None,
    key_file: Annotated[Path | None, Option(help="Its private key.")] = None,
) -> None:
    """Listen to a broker, name the sensors on it, and print a scenario for them."""
    import asyncio

    from fdinet.files.yaml.api import dump_yaml
    from fdinet.scenario import Scenario
    from fdinet.scenario.devices import Mqtt
    from fdinet.scenario.mqtt_topics import check_filter
    from fdinet.scenario.validation import parse
    from orchestrator.devices.discovery import listen
    from orchestrator.devices.draft.scenario import Draft
    from orchestrator.devices.survey.found import UNITS
    from orchestrator.devices.survey.messages import Survey

    if not 0 < seconds <= 86_400:
        raise InputError("--seconds must be above 0 and at most 86400")
    try:
        check_filter(topic)
    except ValueError as error:
        raise InputError(f"--topic: {error}") from None
    if unknown := sorted(set(quantity or ()) - set(UNITS)):
        raise InputError(f"--quantity: unknown '{unknown[0]}'. {suggest(unknown[0], UNITS)}")
    files = {
        "password_file": password_file,
        "ca_file": ca_file,
        "cert_file": cert_file,
        "key_file": key_file,
    }
    settings = {"url": url} | ({"username": username} if username else {})
    # The scenario may be saved in any folder.
    settings |= {name: str(path.absolute()) for name, path in files.items() if path}
    parse(Mqtt, settings)

    survey = Survey()
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(listen(survey, settings, topic, seconds, _tell))
    draft = Draft.of(survey, quantity or tuple(UNITS))
    notes = list(draft.notes())
    for line in [*draft.descriptions(), *notes]:
        _tell(line)
    if not draft.sensors:
        raise RunError(
            f"found no usable sensor in {survey.messages} messages. Listen for longer with "
            "--seconds: Tasmota reports every 300 s by default. Check that the meters publish to "
            "this broker, and that this user may read their topics. For a format of your own, "
            "write the sensor by hand with 'device: json' or 'device: topics'."
        )
    scenario = draft.scenario(settings)
    Scenario(scenario)
    encode_output("utf-8")
    for note in notes:
        # A device's name must not end the comment.
        print("#", "".join(c if c.isprintable() else "?" for c in note))
    print(dump_yaml(scenario, values_on_a_line=13), end="", flush=True)


def _tell(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
