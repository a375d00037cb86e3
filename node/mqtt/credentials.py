"""Reading a broker's secrets, in the process that uses them. No error repeats one."""

import os
import ssl
from pathlib import Path
from typing import Any, NoReturn

from fdinet.errors import InputError
from fdinet.protocol.addresses import PASSWORD_VARIABLE, USERNAME_VARIABLE

_LONGEST_PASSWORD = 65_535


def login(settings: dict[str, Any]) -> tuple[str | None, str | None]:
    """The user name and the password. The scenario's word comes before the environment's."""
    username = settings.get("username") or os.environ.get(USERNAME_VARIABLE) or None
    password = os.environ.get(PASSWORD_VARIABLE) or None
    try:
        if file := settings.get("password_file"):
            with Path(file).open(encoding="utf-8-sig") as lines:
                password = lines.readline(_LONGEST_PASSWORD).rstrip("\r\n")
        f"{username}{password}".encode()
    except OSError as error:
        # Not its name: that may be the password itself, under the wrong key.
        raise InputError(f"mqtt.password_file: cannot read it: {error.strerror}") from None
    except ValueError:
        raise InputError("the broker's user name and password must be UTF-8 text") from None
    return username, password


class _Context(ssl.SSLContext):
    #: The name that the certificate must have, where the broker is reached under another.
    server_name: str | None = None

    def wrap_socket(self, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        if self.server_name:
            options["server_hostname"] = self.server_name
        return super().wrap_socket(*arguments, **options)


def tls_context(settings: dict[str, Any]) -> ssl.SSLContext:
    authority, certificate = settings.get("ca_file"), settings.get("cert_file")
    try:
        context = _trusting(authority)
    except OSError as error:
        raise InputError(f"mqtt.ca_file: cannot use {authority}: {_why(error)}") from None
    context.server_name = settings.get("server_name")
    try:
        if certificate:
            context.load_cert_chain(certificate, settings.get("key_file"), _no_passphrase)
    except OSError as error:
        raise InputError(
            f"mqtt.cert_file: cannot use {certificate} with its key: {_why(error)}"
        ) from None
    return context


def _trusting(authority: str | None) -> _Context:
    context = _Context(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags = ssl.create_default_context(cafile=authority).verify_flags
    if authority:
        context.load_verify_locations(authority)
        # On since Python 3.13, it wants extensions that Mosquitto's instructions do not add.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    else:
        context.load_default_certs()
    return context


def _why(error: OSError) -> str | None:
    return "wrong content, or not PEM" if isinstance(error, ssl.SSLError) else error.strerror


def _no_passphrase() -> NoReturn:
    """OpenSSL would otherwise ask on the terminal, which a service does not have."""
    raise InputError("mqtt.key_file: the key has a passphrase. Remove it with `openssl pkey`.")
