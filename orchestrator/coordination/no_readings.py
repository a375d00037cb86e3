"""Noticing that no device has given a reading, and naming the likely causes."""

import logging
from collections.abc import Sequence
from typing import Any

from fdinet.protocol.control import Status

log = logging.getLogger("fdinet")

_SECONDS_BEFORE_WARNING = 10.0
_SECONDS_BETWEEN_WARNINGS = 300.0


class ReadingsWatch:
    def __init__(self) -> None:
        # Remembered here, since a restarted service counts from 0.
        self._any_reading = False
        self._statuses: dict[str, Status] = {}
        self._warn_at = _SECONDS_BEFORE_WARNING

    def on_status(self, status: Status) -> None:
        if status.devices and not self._any_reading:
            self._statuses[status.role] = status
            self._any_reading = any(row.get("readings") for row in status.devices)

    def warn(self, seconds_running: float) -> None:
        if seconds_running >= self._warn_at and (causes := self._causes()):
            self._warn_at = seconds_running + _SECONDS_BETWEEN_WARNINGS
            log.warning("No device has given a reading in %.0f s. %s", seconds_running, causes)

    @property
    def error(self) -> str | None:
        if causes := self._causes():
            return f"No device gave a reading, so the estimates say nothing about them. {causes}"
        return None

    def _causes(self) -> str:
        if self._any_reading:
            return ""
        return " ".join(
            _of_meters(status.devices, status.trouble)
            if role == "bridge"
            else _of_radios(status.devices)
            for role, status in sorted(self._statuses.items())
        )


def _first(rows: Sequence[dict[str, Any]], key: str) -> Any:
    return next((row[key] for row in rows if row.get(key)), None)


def _of_meters(rows: Sequence[dict[str, Any]], trouble: str | None) -> str:
    if trouble:
        return f"The bridge has no connection: {trouble.removesuffix('; trying again')}."
    if rejection := _first(rows, "last_rejection"):
        return (
            f"MQTT messages came, but were rejected: {rejection}. "
            "Check `device` and `fields` with `fdinet decode`."
        )
    if _first(rows, "ignored"):
        return (
            "MQTT messages came, but were retained ones or held no value. Check `device` and "
            "`fields` with `fdinet decode`, and that the devices report while the run lasts."
        )
    return (
        "No MQTT message came. Likely causes: a topic filter is wrong; the broker's ACL does not "
        "let this user read those topics, which Mosquitto does not report; the devices use another "
        "broker; or they report too seldom. `fdinet discover` shows what this user can read."
    )


def _of_radios(rows: Sequence[dict[str, Any]]) -> str:
    if addresses := _first(rows, "unknown_addresses"):
        return f"LoRa frames came only from addresses that no sensor has: {addresses}."
    if rejection := _first(rows, "last_rejection"):
        return f"LoRa packets came, but were rejected: {rejection}. Check the senders' format."
    return (
        "No LoRa frame came. Likely causes: the forwarder sends to another address than "
        "gateway.udp; the serial port or its speed is wrong; the radios' frequency or data rate "
        "differ; or the senders report too seldom."
    )
