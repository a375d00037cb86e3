"""Connecting to a broker on the terms that it accepts, and connecting again after an outage."""

import asyncio
import contextlib
import logging
import secrets
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from typing import Any

import aiomqtt
from aiomqtt import ProtocolVersion
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import WebsocketConnectionError

from fdinet.protocol.addresses import BrokerUrl
from node.mqtt import refusals
from node.mqtt.credentials import login, tls_context
from node.mqtt.probe import mismatch
from node.mqtt.refusals import Refused
from node.mqtt.session import HungUp, NoAnswer, Session

log = logging.getLogger("fdinet")

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
# Most brokers take the first, and the embedded one refuses MQTT 5.
_VERSIONS = (ProtocolVersion.V311, ProtocolVersion.V5, ProtocolVersion.V31)
_BUSY = ("Server unavailable", "Server busy", "Quota exceeded", "Connection rate exceeded")
_SIGNS_OF_ANOTHER_PROTOCOL = (
    ssl.SSLError,
    WebsocketConnectionError,
    ConnectionResetError,
    TimeoutError,
)


class _Declined(aiomqtt.MqttError):
    """The broker may accept another version of MQTT, or another last will."""

    def __init__(self, reason: str | None) -> None:
        super().__init__(reason or "it hung up without an answer, in every version of MQTT")
        self.reason = reason


@contextlib.asynccontextmanager
async def connect(
    settings: dict[str, Any], will: aiomqtt.Will | None = None
) -> AsyncIterator[Session]:
    """A client for the scenario's `mqtt` section, of which only `url` is needed.

    Raises InputError for bad settings, Refused, or aiomqtt.MqttError if the broker is away.
    """
    session = await _Broker(settings).open(will)
    try:
        yield session
    finally:
        await session.close()


async def stay_connected(
    settings: dict[str, Any],
    use: Callable[[Session], Awaitable[None]],
    on_trouble: Callable[[str], None],
    will: aiomqtt.Will | None = None,
) -> None:
    """Call `use` with each new connection until it returns. Trouble is told once an outage."""
    url, pause = BrokerUrl.parse(settings["url"]), _FIRST_PAUSE
    clock, short_sessions = asyncio.get_running_loop().time, 0
    while True:
        since = None
        try:
            async with connect(settings, will) as client:
                since = clock()
                return await use(client)
        except aiomqtt.MqttError as error:
            if since is not None:
                short_sessions = 0 if clock() - since > _LONGEST_PAUSE else short_sessions + 1
                cause = f" ({refusals.DROPPED_AT_ONCE})" if short_sessions > 2 else ""
                on_trouble(f"lost the broker at {url}{cause}; trying again")
                # A broker that drops us at once is not to be hammered.
                pause = pause if short_sessions else _FIRST_PAUSE
            elif pause == _FIRST_PAUSE:
                on_trouble(f"cannot reach the broker at {url} ({error}); trying again")
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


class _Broker:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings, self._url = settings, BrokerUrl.parse(settings["url"])
        self._login = login(settings)
        self._tls = tls_context(settings) if self._url.tls else None

    async def open(self, will: aiomqtt.Will | None) -> Session:
        try:
            with contextlib.suppress(_Declined):
                return await self._attempt(_VERSIONS[0], will)
            # MQTT 3 cannot say what is wrong, so the version is found first, without the will.
            version, session = await self._any_version()
            if will is None:
                return session
            await session.close()
            return await self._best_will(version, will)
        except aiomqtt.MqttError as error:
            if isinstance(error, _Declined) and error.reason:
                raise self._refused(f"refused the connection: {error.reason}.") from None
            if isinstance(error, _Declined | NoAnswer) or isinstance(
                error.__context__, _SIGNS_OF_ANOTHER_PROTOCOL
            ):
                name = self._settings.get("server_name") or self._url.address.host
                context = self._tls or ssl.create_default_context()
                if cause := await mismatch(self._url, context, name):
                    raise self._refused(cause) from None
            raise

    async def _any_version(self) -> tuple[ProtocolVersion, Session]:
        reason = None
        for version in _VERSIONS:
            try:
                return version, await self._attempt(version, None)
            except _Declined as declined:
                if reason in (None, "Unsupported protocol version"):
                    reason = declined.reason or reason
        raise _Declined(reason)

    async def _best_will(self, version: ProtocolVersion, will: aiomqtt.Will) -> Session:
        """A broker that declines a will's QoS or retain flag drops a client that publishes so."""
        terms = [(qos, retain) for qos in (will.qos, 0) for retain in (will.retain, False)]
        for qos, retain in dict.fromkeys(terms):
            with contextlib.suppress(_Declined):
                session = await self._attempt(version, replace(will, qos=qos, retain=retain))
                break
        else:
            session = await self._attempt(version, None)
            session.highest_qos, session.retains = 0, False
            log.warning(
                "the broker at %s takes no last will on %s, so none is set, and results go out "
                "at QoS 0, not retained. Check that this user may publish there.",
                self._url,
                will.topic,
            )
            return session
        if qos < will.qos:
            session.highest_qos = qos
            log.warning("the broker at %s refuses QoS 1, so an alarm can get lost", self._url)
        if retain < will.retain:
            session.retains = False
            log.warning("the broker at %s refuses to retain, so the status is not kept", self._url)
        return session

    async def _attempt(self, version: ProtocolVersion, will: aiomqtt.Will | None) -> Session:
        url, (username, password) = self._url, self._login
        session = Session(
            *url.address,
            protocol=version,
            transport="websockets" if url.path else "tcp",
            websocket_path=url.path,
            username=username,
            password=password,
            tls_context=self._tls,
            will=will,
            identifier=f"fdinet-{secrets.token_hex(6)}",
        )
        try:
            await session.open()
        except aiomqtt.MqttError as error:
            fault = session.tls_error or error.__context__
            if cause := refusals.of_tls(fault, self._settings.get("ca_file")):
                raise self._refused(cause) from None
            if isinstance(error, HungUp):
                raise _Declined(None) from None
            if not isinstance(error, MqttConnectError) or str(error.rc) in _BUSY:
                raise
            # Some brokers answer so to a will on a topic that the user may not publish to.
            if str(error.rc) in refusals.BAD_LOGIN and will is None:
                raise self._refused(refusals.of_login(username, password)) from None
            raise _Declined(str(error.rc)) from None
        return session

    def _refused(self, cause: str) -> Refused:
        return Refused(f"the broker at {self._url} {cause}")
