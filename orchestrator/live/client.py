"""Finding a live run, and calling its API."""

import contextlib
import http.client
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from fdinet.errors import InputError, RunError
from orchestrator.live import TOKEN_FILE

_SECONDS_FOR_AN_ANSWER = 20.0


@dataclass(frozen=True)
class Client:
    """It follows no redirect and uses no proxy, so the token goes to the run alone."""

    url: str
    token: str | None = field(repr=False)

    @classmethod
    def at(cls, link: str, token: str | None) -> "Client":
        """`link` may hold the token, as the one that a run prints does."""
        try:
            parts = urlsplit(link if "://" in link else f"http://{link}")
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError
            if "@" in parts.netloc or not parts.netloc.isprintable() or " " in parts.netloc:
                raise ValueError
        except ValueError:
            raise InputError("--url: write it as http://127.0.0.1:8000") from None
        token = parse_qs(parts.fragment).get("token", [token or ""])[0].strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError("that is not a run's token")
        return cls(f"{parts.scheme}://{parts.netloc}", token or None)

    @classmethod
    def of(cls, folder: Path) -> "Client":
        try:
            token = (folder / TOKEN_FILE).read_text(encoding="ascii")
            services = json.loads((folder / "services.json").read_bytes())
            return cls.at(next(service["url"] for service in services if "url" in service), token)
        except PermissionError:
            raise InputError(f"only the user who started {folder} may read its token") from None
        except (OSError, ValueError, TypeError, StopIteration):
            raise InputError(
                f"{folder} is not a live run: it has ended, has not started yet, or serves no page"
            ) from None

    @classmethod
    def newest(cls, runs: Path) -> "Client":
        started = {}
        for file in runs.glob(f"*/{TOKEN_FILE}"):
            with contextlib.suppress(OSError):
                started[file.parent] = file.stat().st_mtime
        for folder in sorted(started, key=started.__getitem__, reverse=True):
            # A run that was killed leaves its token behind.
            with contextlib.suppress(InputError, RunError):
                client = cls.of(folder)
                client.call("GET", "/healthz")
                return client
        raise InputError(
            f"there is no live run under {runs}/. Start one with `fdinet demo` or "
            "`fdinet run --tap all`, or name one with --run or --url."
        )

    def call(self, method: str, path: str, data: object = None) -> Any:
        scheme, _, address = self.url.partition("://")
        kind = http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection
        headers = {"Content-Type": "application/json"}
        headers |= {"Authorization": f"Bearer {self.token}"} if self.token else {}
        try:
            with contextlib.closing(kind(address, timeout=_SECONDS_FOR_AN_ANSWER)) as connection:
                connection.request(
                    method, path, None if data is None else json.dumps(data), headers
                )
                response = connection.getresponse()
                answer = json.loads(response.read())
        except OSError as error:
            raise RunError(f"no run answers at {self.url}: {error.strerror or error}") from None
        except (ValueError, http.client.HTTPException):
            raise RunError(f"what answers at {self.url} is not an fdinet run") from None
        if response.status < 300:
            return answer
        reason = answer.get("error") if isinstance(answer, dict) else None
        if response.status == 401 and not self.token:
            reason = "this needs the run's token. Set FDINET_TOKEN, or give --token."
        fault = InputError if response.status < 500 else RunError
        raise fault(str(reason or f"{self.url} answers {response.status}"))
