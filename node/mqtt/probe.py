"""Finding what a broker's port speaks, after a connection has failed. No secret is sent."""

import asyncio
import base64
import re
import secrets
import ssl

from fdinet.protocol.addresses import WEBSOCKET_PATH, BrokerUrl

_SECONDS_TO_ANSWER = 2.0
# An MQTT 3.1.1 CONNECT with a clean session and no name, and the first byte of a CONNACK.
_CONNECT, _CONNACK = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x05\x00\x00", b"\x20"


async def mismatch(url: BrokerUrl, context: ssl.SSLContext, name: str) -> str | None:
    """How the port differs from its URL. None without proof, since the broker may be starting."""
    try:
        await _ask(url, b"", context, name)
        tls = True
    except ssl.SSLError as error:
        tls = isinstance(error, ssl.SSLCertVerificationError) or "ALERT" in str(error.reason)
    except OSError:
        tls = False

    async def answer(request: bytes) -> bytes:
        try:
            return await _ask(url, request, context if tls else None, name)
        except OSError:
            return b""

    found = url._replace(tls=tls)
    if status := re.match(rb"HTTP/1\.[01] (\d{3})", await answer(_upgrade(url))):
        found = found._replace(path=url.path or WEBSOCKET_PATH)
        if status[1].startswith((b"2", b"3", b"4")) and tls == url.tls:
            return (
                f"is a web server, which answers {status[1].decode()} to a request for a websocket "
                f"at {found}. Check the port and the path."
            )
        if status[1] != b"101" and not tls:
            return None
    elif (await answer(_CONNECT)).startswith(_CONNACK):
        found = found._replace(path=None)
    elif tls and not url.tls:
        # Its certificate is not trusted, so what is inside the TLS is unknown.
        plain, websocket = (found._replace(path=p) for p in (None, url.path or WEBSOCKET_PATH))
        return f"uses TLS. Write its URL as {plain}, or for a websocket as {websocket}"
    else:
        return None
    differences = []
    if found.tls != url.tls:
        differences.append("uses TLS" if tls else "does not use TLS")
    if found.path != url.path:
        differences.append("is a websocket port" if found.path else "is not a websocket port")
    return f"{' and '.join(differences)}. Write its URL as {found}" if differences else None


async def _ask(url: BrokerUrl, request: bytes, context: ssl.SSLContext | None, name: str) -> bytes:
    async with asyncio.timeout(_SECONDS_TO_ANSWER):
        reader, writer = await asyncio.open_connection(
            *url.address, ssl=context, server_hostname=name if context else None
        )
        try:
            writer.write(request)
            return await reader.read(64) if request else b""
        finally:
            writer.transport.abort()


def _upgrade(url: BrokerUrl) -> bytes:
    return (
        f"GET {url.path or WEBSOCKET_PATH} HTTP/1.1\r\nHost: {url.address}\r\n"
        "Upgrade: websocket\r\nConnection: Upgrade\r\n"
        f"Sec-WebSocket-Key: {base64.b64encode(secrets.token_bytes(16)).decode()}\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: mqtt\r\n\r\n"
    ).encode()
