"""Who may read a run over HTTP, and who may change it."""

import secrets
from collections.abc import Mapping

from fdinet.errors import InputError
from fdinet.protocol.addresses import Address


def refusal(
    method: str, path: str, headers: Mapping[str, str], token: str, exposed: bool
) -> tuple[int, str] | None:
    """The status and the reason, unless the request may pass."""
    host = headers.get("Host", "")
    # Any site can point its own name at loopback. Beyond loopback, the token keeps it out.
    if not exposed and not _is_loopback(host):
        return 403, "this page answers only to a loopback address or localhost"
    if headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
        return 403, "requests from other sites are refused"
    reading = method in ("GET", "HEAD")
    # The page holds nothing of the run, and has to load before it can send the token.
    if reading and path == "/":
        return None
    scheme, _, given = headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        right = secrets.compare_digest(given.strip().encode(errors="replace"), token.encode())
        return None if right else (401, "that is not this run's token")
    if reading and not exposed:
        return None
    return 401, "this needs the run's token, as 'Authorization: Bearer TOKEN'"


def _is_loopback(host: str) -> bool:
    """On any port, since a tunnel may have another."""
    try:
        return not {"@", "/"} & set(host) and Address.parse(host).is_loopback
    except InputError:
        return False
