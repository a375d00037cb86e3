"""Connecting to a broker, and telling a failure that may pass from one that will not."""

import asyncio
import contextlib
import logging
import secrets
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any, TypeVar

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from fdinet.errors import RunError
from fdinet.protocol.addresses import PASSWORD_VARIABLE, BrokerUrl
from node.mqtt.credentials import login, tls_context

log = logging.getLogger("fdinet")
T = TypeVar("T")

_KEEPALIVE = 15
_MOST_WAITING = 10_000
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_BAD_LOGIN = ("Bad user name or password", "Not authorized")


class Refused(RunError):
    """The login or a certificate is wrong, so another attempt would be no use."""


@contextlib.asynccontextmanager
async def connect(
    settings: dict[str, Any], will: aiomqtt.Will | None = None
) -> AsyncIterator[aiomqtt.Client]:
    """A client for the scenario's `mqtt` section, of which only `url` is needed.

    Raises InputError for bad settings, Refused, or aiomqtt.MqttError if the broker is away.
    """
    url = BrokerUrl.parse(settings["url"])
    username, password = login(settings)
    client = _Client(
        *url.address,
        username=username,
        password=password,
        tls_context=tls_context(settings) if url.tls else None,
        will=will,
        identifier=f"fdinet-{secrets.token_hex(6)}",
        keepalive=_KEEPALIVE,
        max_queued_incoming_messages=_MOST_WAITING,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    try:
        try:
            await client.__aenter__()
        except aiomqtt.MqttError as error:
            if cause := _refusal(error, client.tls_error or error.__context__, username, password):
                raise Refused(f"the broker at {url} {cause}") from None
            raise
        try:
            yield client
        finally:
            with contextlib.suppress(aiomqtt.MqttError):
                await client.__aexit__(None, None, None)
    finally:
        client.release()


async def stay_connected(
    settings: dict[str, Any],
    use: Callable[[aiomqtt.Client], Awaitable[None]],
    on_trouble: Callable[[str], None],
    will: aiomqtt.Will | None = None,
) -> None:
    """Call `use` with each new connection until it returns. Trouble is told once an outage."""
    url, pause = BrokerUrl.parse(settings["url"]), _FIRST_PAUSE
    clock = asyncio.get_running_loop().time
    while True:
        since = None
        try:
            async with connect(settings, will) as client:
                since = clock()
                return await use(client)
        except aiomqtt.MqttError as error:
            if since is not None:
                on_trouble(f"lost the broker at {url}; trying again")
                # A broker that drops us at once is not to be hammered.
                pause = _FIRST_PAUSE if clock() - since > _LONGEST_PAUSE else pause
            elif pause == _FIRST_PAUSE:
                on_trouble(f"cannot reach the broker at {url} ({error}); trying again")
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def _refusal(
    error: aiomqtt.MqttError, cause: object, username: str | None, password: str | None
) -> str | None:
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that is not trusted: {cause.verify_message.rstrip('.')}. Check the "
            "host's name, and name the certificate of its authority in mqtt.ca_file."
        )
    if isinstance(cause, ssl.SSLError) and "ALERT" in (reason := str(cause.reason)):
        return (
            f"refused the TLS handshake: {reason.lower().replace('_', ' ')}. If it wants a client "
            "certificate, check mqtt.cert_file and mqtt.key_file."
        )
    if not isinstance(error, MqttConnectError) or str(error.rc) == "Server unavailable":
        return None
    if str(error.rc) not in _BAD_LOGIN:
        return f"refused the connection: {error.rc}."
    if username is None:
        return f"wants a user name and password. Set mqtt.username and {PASSWORD_VARIABLE}."
    if password is None:
        return f"refused the user '{username}', who gave no password. Set {PASSWORD_VARIABLE}."
    return f"refused the user name '{username}' or its password. Check both."


class _Client(aiomqtt.Client):
    """Fixes what aiomqtt 2 leaves open when a connection fails or is cancelled."""

    def __init__(self, *address: Any, **options: Any) -> None:
        logger = logging.Logger("mqtt", logging.WARNING)
        logger.addFilter(self._overhear)
        super().__init__(*address, logger=logger, **options)
        self.pending_calls_threshold = _MOST_WAITING
        self.tls_error: ssl.SSLError | None = None
        self._discarded = 0

    def release(self) -> None:
        if (sock := self._client.socket()) is not None and sock.fileno() >= 0:
            self._loop.remove_writer(sock.fileno())
            self._on_socket_close(self._client, None, sock)
            sock.close()
        # paho would call these when it is collected, perhaps after the loop has closed.
        self._client.on_socket_close = self._client.on_socket_unregister_write = None
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()

    def _overhear(self, record: logging.LogRecord) -> bool:
        # Under TLS 1.3 a client certificate is refused after the handshake, which paho only logs.
        for argument in record.args or ():
            if isinstance(argument, ssl.SSLError):
                self.tls_error = argument
        return False

    def _on_disconnect(self, *arguments: Any, **named: Any) -> None:
        if not self._connected.done():
            hint = "it hung up without a word, as a TLS port does to mqtt://"
            self._connected.set_exception(aiomqtt.MqttError(hint))
        super()._on_disconnect(*arguments, **named)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        if self._queue.full():
            self._queue.get_nowait()
            self._discarded += 1
            if self._discarded.bit_count() == 1:
                log.warning("messages come too fast; dropped the oldest (%d)", self._discarded)
        super()._on_message(client, userdata, message)
        # Mosquitto holds its next message until this one is acknowledged, which can take 40 ms.
        if hasattr(socket, "TCP_QUICKACK"):
            with contextlib.suppress(OSError):
                client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    async def _wait_for(self, fut: Awaitable[T], timeout: float | None, **_: Any) -> T:
        # Python 3.11's wait_for can swallow a cancellation, and the service would never end.
        try:
            async with asyncio.timeout(timeout or self.timeout):
                return await fut
        except TimeoutError:
            raise aiomqtt.MqttError("no answer") from None
