"""The `fdinet` command. Each subcommand imports what it needs when it runs, to start fast."""

import os
import sys
from collections.abc import Callable

from fdinet.errors import InputError, RunError
from orchestrator.cli import garbage, services
from orchestrator.cli.version import show_version
from orchestrator.console.streams import complain, encode_output

_TYPER_INTERRUPTED = 130


def main() -> None:
    """The whole of a process."""
    # A service runs for long, and hundreds of them share the memory.
    if _service() is None:
        garbage.collect_late()
    dispatch()


def dispatch() -> None:
    """Carry out the command in `sys.argv`, and exit with its code."""
    encode_output()
    try:
        (_service() or _parse_and_run)()
    except KeyboardInterrupt:
        sys.exit(1)
    except SystemExit as end:
        sys.exit(1 if end.code == _TYPER_INTERRUPTED else end.code)
    except (InputError, RunError) as error:
        complain("error", str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        # Python would complain again when it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _service() -> Callable[[], None] | None:
    return services.COMMANDS.get(sys.argv[1]) if sys.argv[1:] else None


def _parse_and_run() -> None:
    # Typer would load pydantic to read this one flag.
    if sys.argv[1:] == ["--version"]:
        show_version()
        sys.exit(0)

    from orchestrator.cli.app import app_for

    app_for(sys.argv[1:])()
