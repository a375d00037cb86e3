"""The commands that attack a run while it goes on."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from fdinet.errors import InputError
from orchestrator.cli.options import AsJson
from orchestrator.console.streams import printable

if TYPE_CHECKING:
    from orchestrator.live.client import Client

app = Typer(help="Start, list and stop attacks on a live run.", no_args_is_help=True)

Run = Annotated[
    Path | None, Option(help="The run's folder. By default the newest live one under runs/.")
]
Url = Annotated[str | None, Option(help="The run's address, or the link that it printed.")]
Token = Annotated[str | None, Option(envvar="FDINET_TOKEN", help="The token, for --url.")]

_NAMES = ("nodes", "from", "sensors")
_NOT_SETTINGS = {"id", "kind", "state", "start", "stop", "added_at", "cancelled", "warnings"}
_NOT_SETTINGS |= {"links", "per_node", *_NAMES}


@app.command()
def add(
    kind: Annotated[str, Argument(help="As in a scenario: bias, drop, mimic, ...")],
    words: Annotated[
        list[str],
        Argument(
            metavar="LINK... KEY=VALUE...",
            help="Such as '7->5' value=5,0,0. Quote links. Other targets are from=3 and "
            "sensors=4. A dot reaches into a key: duty.on=3 duty.period=10.",
        ),
    ],
    run: Run = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Start an attack, as in: fdinet attack add bias '7->1' value=5,0,0"""
    data: dict[str, Any] = {"kind": kind}
    for word in words:
        key, equals, value = word.partition("=")
        if "->" in word and not (equals and key == "links"):
            data.setdefault("links", []).append(word)
        elif equals and "." in key:
            section, _, inner = key.partition(".")
            if not isinstance(data.setdefault(section, {}), dict):
                raise InputError(f"'{section}' is given twice. Remove '{word}' or the other.")
            data[section][inner] = _value(value)
        elif equals and key not in ("kind", "links"):
            data[key] = value.split(",") if key in _NAMES and value[:1] != "[" else _value(value)
        else:
            raise InputError(
                f"'{word}' is neither a link nor a setting. Write a link in quotes, as '7->5', "
                "and a setting as value=5,0."
            )
    _show(_client(run, url, token).call("POST", "/api/attacks", data), as_json)


@app.command("list")
def list_(run: Run = None, url: Url = None, token: Token = None, as_json: AsJson = False) -> None:
    """List the run's attacks, with the scenario's own and those that have ended."""
    _show(_client(run, url, token).call("GET", "/api/attacks"), as_json)


@app.command()
def remove(
    id: Annotated[int, Argument(min=1, max=10**9 - 1, help="As `fdinet attack list` shows it.")],
    run: Run = None,
    url: Url = None,
    token: Token = None,
    as_json: AsJson = False,
) -> None:
    """Stop an attack."""
    _show(_client(run, url, token).call("DELETE", f"/api/attacks/{id}"), as_json)


def _client(run: Path | None, url: str | None, token: str | None) -> "Client":
    from orchestrator.live.client import Client

    if url is None:
        return Client.newest(Path("runs")) if run is None else Client.of(run)
    if run is not None:
        raise InputError("give either --run or --url")
    return Client.at(url, token)


def _value(text: str) -> object:
    for attempt in (text, f"[{text}]"):
        try:
            return json.loads(attempt)
        except (ValueError, RecursionError):
            continue
    return text


def _targets(attack: dict[str, Any]) -> str:
    from fdinet.suggestions import listing

    if attack["links"]:
        return listing(attack["links"])
    if attack["per_node"] is not None:
        return f"{attack['per_node']} into {listing(attack['nodes']) or 'each node'}"
    if attack.get("from"):
        return f"from {listing(attack['from'])}"
    return f"sensor {listing(attack['sensors'])}"


def _show(answer: Any, as_json: bool) -> None:
    from rich import box
    from rich.table import Table

    from orchestrator.console import terminal

    if as_json:
        terminal.print_json(answer)
        return
    table = Table("Id", "Kind", "State", "Targets", "Steps", box=box.SIMPLE_HEAD)
    table.add_column("Settings", overflow="fold")
    for attack in answer if isinstance(answer, list) else [answer]:
        steps = f"{attack['start']} to {attack['stop']}" if attack["stop"] else None
        steps = "none" if attack["cancelled"] else steps or f"from {attack['start']}"
        settings = " ".join(
            f"{key}={json.dumps(value, separators=(',', ':'))}"
            for key, value in attack.items()
            if key not in _NOT_SETTINGS
            and value not in (None, [])
            and (key, value) != ("stolen_keys", True)
        )
        cells = (
            str(attack["id"]),
            attack["kind"],
            attack["state"],
            _targets(attack),
            steps,
            settings,
        )
        table.add_row(*map(printable, cells))
    terminal.out.print(table if table.rows else "This run has no attacks.")
    for warning in [] if isinstance(answer, list) else answer.get("warnings", []):
        terminal.err.print(printable(warning), style="yellow", soft_wrap=True)
