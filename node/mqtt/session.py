"""One MQTT connection, which never waits for a broker that has gone and leaves no socket open."""

import asyncio
import contextlib
import logging
import math
import socket
import ssl
from collections.abc import AsyncIterator, Sequence
from typing import Any

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

log = logging.getLogger("fdinet")

_KEEPALIVE = 15
_MOST_WAITING = 10_000
_SECONDS_TO_ANSWER = 10.0
# AWS IoT Core takes no more.
_FILTERS_PER_SUBSCRIBE = 8


class HungUp(aiomqtt.MqttError):
    pass


class NoAnswer(aiomqtt.MqttError):
    pass


class _NewestMessages(asyncio.Queue[aiomqtt.Message]):
    _discarded = 0

    def put_nowait(self, item: aiomqtt.Message) -> None:
        if self.full():
            self.get_nowait()
            self._discarded += 1
            if self._discarded.bit_count() == 1:
                log.warning("messages come too fast; dropped the oldest (%d)", self._discarded)
        super().put_nowait(item)


class Session(aiomqtt.Client):
    """It is opened once. What it publishes is lowered to what the broker supports."""

    def __init__(self, host: str, port: int, **options: Any) -> None:
        logger = logging.Logger("mqtt", logging.WARNING)
        logger.addFilter(self._note_tls_error)
        super().__init__(
            host,
            port,
            logger=logger,
            keepalive=_KEEPALIVE,
            queue_type=_NewestMessages,
            max_queued_incoming_messages=_MOST_WAITING,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            # aiomqtt's own time limit can swallow a cancellation on Python 3.11.
            timeout=math.inf,
            **options,
        )
        self.pending_calls_threshold = _MOST_WAITING
        self.tls_error: ssl.SSLError | None = None
        self.highest_qos, self.retains = 2, True
        self._hung_up = False
        self._deadlines: set[asyncio.Timeout] = set()
        # The one private member that is read: aiomqtt offers no other way to paho's public API.
        self._paho = self._client
        self._add_callbacks()

    async def open(self) -> None:
        try:
            async with self._answer():
                await self.__aenter__()
        except BaseException:
            self._release()
            raise

    async def close(self) -> None:
        try:
            with contextlib.suppress(aiomqtt.MqttError):
                async with self._answer():
                    await self.__aexit__(None, None, None)
        finally:
            self._release()

    async def publish(  # type: ignore[override]
        self,
        topic: str,
        payload: str | bytes | None = None,
        qos: int = 0,
        retain: bool = False,
        timeout: float | None = None,
    ) -> None:
        async with self._answer(timeout):
            qos, retain = min(qos, self.highest_qos), retain and self.retains
            await super().publish(topic, payload, qos, retain)

    async def subscribe(  # type: ignore[override]
        self, topic: str | Sequence[tuple[str, int]], qos: int = 0
    ) -> list[ReasonCode]:
        """The broker's answer to each filter."""
        wanted = [(topic, qos)] if isinstance(topic, str) else list(topic)
        answers: list[Any] = []
        for first in range(0, len(wanted), _FILTERS_PER_SUBSCRIBE):
            async with self._answer():
                answers += await super().subscribe(wanted[first : first + _FILTERS_PER_SUBSCRIBE])
        return answers

    @contextlib.asynccontextmanager
    async def _answer(self, seconds: float | None = None) -> AsyncIterator[None]:
        """Limits a wait for the broker, and ends it at once if the broker hangs up."""
        deadline = asyncio.timeout(seconds or _SECONDS_TO_ANSWER)
        try:
            async with deadline:
                self._deadlines.add(deadline)
                yield
        except TimeoutError:
            raise (HungUp("it hung up") if self._hung_up else NoAnswer("no answer")) from None
        finally:
            self._deadlines.discard(deadline)

    def _add_callbacks(self) -> None:
        """Each also calls the one that aiomqtt has given to paho."""
        paho: Any = self._paho
        connected, disconnected = paho.on_connect, paho.on_disconnect

        def on_connect(*arguments: Any) -> None:
            # Only MQTT 5 tells these.
            self.highest_qos = getattr(arguments[-1], "MaximumQoS", 2)
            self.retains = bool(getattr(arguments[-1], "RetainAvailable", True))
            connected(*arguments)

        def on_disconnect(client: Any, data: Any, flags: Any, _: Any, properties: Any) -> None:
            self._hung_up = True
            # Any other reason becomes an exception that asyncio reports as never retrieved.
            disconnected(client, data, flags, ReasonCode(PacketTypes.DISCONNECT), properties)
            for deadline in self._deadlines:
                if not deadline.expired():
                    deadline.reschedule(0)

        def acknowledging(callback: Any) -> Any:
            """Mosquitto holds a packet until TCP acknowledges its last, which can take 40 ms."""

            def on_packet(*arguments: Any) -> None:
                callback(*arguments)
                if hasattr(socket, "TCP_QUICKACK") and isinstance(
                    tcp := paho.socket(), socket.socket
                ):
                    with contextlib.suppress(OSError):
                        tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

            return on_packet

        paho.on_connect, paho.on_disconnect = on_connect, on_disconnect
        paho.on_message, paho.on_publish = map(acknowledging, (paho.on_message, paho.on_publish))

    def _release(self) -> None:
        """aiomqtt leaves the socket open if connecting fails or is cancelled."""
        paho: Any = self._paho
        if (connection := paho.socket()) is not None and connection.fileno() >= 0:
            paho.on_socket_unregister_write(paho, None, connection)
            paho.on_socket_close(paho, None, connection)
            connection.close()
        # paho would call these from its thread or when collected, perhaps after the loop's end.
        paho.on_socket_open = paho.on_socket_register_write = None
        paho.on_socket_close = paho.on_socket_unregister_write = None

    def _note_tls_error(self, record: logging.LogRecord) -> bool:
        # Under TLS 1.3 a client certificate is refused after the handshake, which paho only logs.
        for argument in record.args or ():
            if isinstance(argument, ssl.SSLError):
                self.tls_error = argument
        return False
