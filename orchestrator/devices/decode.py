"""Messages and their outcomes as JSON lines, for `fdinet decode`."""

import codecs
import io
import json
from collections.abc import Iterator

from node.mqtt.devices import Decoder, Ignore, Outcome, Reject, Values
from node.mqtt.devices.payloads import LARGEST_PAYLOAD

# Escapes can make a payload six times as long.
LONGEST_LINE = 8 * LARGEST_PAYLOAD


def decode_lines(decoder: Decoder, stream: io.BufferedReader) -> Iterator[str]:
    """One line for each line of the stream, as soon as that has come."""
    # Windows PowerShell writes UTF-16.
    if stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        lines = io.TextIOWrapper(stream, "utf-16", "replace", newline="\n")
    else:
        lines = io.TextIOWrapper(stream, "utf-8", "surrogateescape", newline="\n")
    while line := lines.readline(LONGEST_LINE):
        if len(line) < LONGEST_LINE:
            yield _show(_decode(decoder, line.lstrip("\ufeff")))
            continue
        while line and not line.endswith("\n"):
            line = lines.readline(LONGEST_LINE)
        yield _show(Reject(f"the line has {LONGEST_LINE} characters or more"))


def _decode(decoder: Decoder, line: str) -> Outcome:
    if not line.strip():
        return Ignore("an empty line")
    try:
        message = json.loads(line)
        topic, payload, retain = message["topic"], message["payload"], message.get("retain")
        # `mosquitto_sub -F %j` writes an empty payload as null, and %J writes JSON unquoted.
        if not isinstance(payload, str):
            payload = "" if payload is None else json.dumps(payload)
    except (ValueError, RecursionError, TypeError, KeyError):
        return Reject("the line is not a JSON object with a topic and a payload")
    if not isinstance(topic, str) or retain not in (None, False, True):
        return Reject("the topic should be text, and retain true or false")
    return decoder.decode(topic, payload.encode(errors="surrogatepass"), bool(retain))


def _show(outcome: Outcome) -> str:
    if isinstance(outcome, Values):
        return json.dumps({"values": outcome.values})
    return json.dumps({"ignore" if isinstance(outcome, Ignore) else "reject": outcome.why})
