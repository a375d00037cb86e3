"""The `fdinet` command. Each subcommand imports what it needs when it runs, to start fast."""

import os
import sys

from fdinet.errors import InputError, RunError
from orchestrator.cli import services
from orchestrator.cli.app import app
from orchestrator.console.streams import complain, encode_output

_TYPER_INTERRUPTED = 130


def main() -> None:
    encode_output()
    command = services.COMMANDS.get(sys.argv[1], app) if sys.argv[1:] else app
    try:
        command()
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
