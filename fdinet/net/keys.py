"""A service's key file: its own CURVE secret, and the orchestrator's public key."""

import contextlib
import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from typing import Self

import zmq
from zmq.utils import z85

from fdinet.errors import InputError
from fdinet.protocol.addresses import Address

FORMAT = 1
ORCHESTRATOR = "orchestrator"
SUFFIX = ".key"

_KEY_BYTES = 32
_MOST_FILE_BYTES = 2**16


@dataclass(frozen=True)
class Keys:
    """Keys are Z85 text, as ZeroMQ writes them."""

    role: str
    name: str
    secret: str = field(repr=False)
    orchestrator: str

    @classmethod
    def new(cls) -> Self:
        """An orchestrator's keys, from which all others derive."""
        public, secret = zmq.curve_keypair()
        return cls(ORCHESTRATOR, ORCHESTRATOR, secret.decode(), public.decode())

    @property
    def public(self) -> str:
        return zmq.curve_public(self.secret.encode()).decode()

    def derive(self, *purpose: str) -> bytes:
        text = json.dumps(purpose).encode()
        return hashlib.blake2b(text, key=self.secret.encode(), digest_size=_KEY_BYTES).digest()

    def issue(self, role: str, name: str) -> "Keys":
        """Derived, so that the orchestrator needs no list of keys and a network can grow."""
        secret = z85.encode(self.derive("service", role, name)).decode()
        return Keys(role, name, secret, self.orchestrator)

    def save(self, path: Path) -> bool:
        """Whether the file is new. One that exists must hold these keys, and is left alone."""
        if path.exists():
            if _read(path) != self:
                raise InputError(f"{path} holds other keys. Remove it, or choose another folder.")
            return False
        try:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(json.dumps({"format": FORMAT} | asdict(self), indent=2) + "\n")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        return True


def load_keys(path: Path, role: str = ORCHESTRATOR, name: str = ORCHESTRATOR) -> Keys:
    """From the service's own file, or from a folder that holds it."""
    wanted = name if role == name else f"{role} {name}"
    if not path.is_dir():
        if ((keys := _read(path)).role, keys.name) != (role, name):
            raise InputError(f"{path} is the key of {keys.role} {keys.name}, not of {wanted}")
        return keys
    likely = [path / f"{stem}{SUFFIX}" for stem in (f"{role}-{name}", name) if name.isprintable()]
    for file in chain(likely, sorted(path.glob(f"*{SUFFIX}"))):
        with contextlib.suppress(InputError):
            if ((keys := _read(file)).role, keys.name) == (role, name):
                return keys
    raise InputError(f"{path} has no readable key for {wanted}. Make it with `fdinet keys`.")


def _read(path: Path) -> Keys:
    try:
        with path.open("rb") as file:
            data = json.loads(file.read(_MOST_FILE_BYTES))
        if data["format"] != FORMAT:
            raise InputError(f"{path} is from another version of fdinet. Make new keys.")
        keys = Keys(data["role"], data["name"], data["secret"], data["orchestrator"])
        if all(len(z85.decode(key)) == _KEY_BYTES for key in (keys.secret, keys.orchestrator)):
            return keys
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read the key {path}: {error.strerror}") from None
    except Exception:  # Z85's decoder raises whatever it trips over.
        pass
    raise InputError(f"{path} is not a key file. Make one with `fdinet keys`.")


def require_keys(keys: object, **addresses: Address | None) -> None:
    """Nothing leaves loopback in the clear. The addresses are named as their options are."""
    for option, address in addresses.items():
        if keys is None and address is not None and not address.is_loopback:
            raise InputError(
                f"--{option} {address.host} is beyond loopback, which takes keys. Make them with "
                "`fdinet keys SCENARIO --out keys`, and give each service its own with --keys."
            )
