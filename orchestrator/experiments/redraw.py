"""`fdinet report` on a finished sweep or comparison: its figures and its table, again."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path

from fdinet.errors import InputError
from orchestrator.experiments.compare import paper as comparison
from orchestrator.experiments.compare.checkpoint import RESULTS
from orchestrator.experiments.suite import paper as suite
from orchestrator.experiments.sweep import paper as sweep
from orchestrator.paper.provenance import command_line
from orchestrator.storage.run_folder import FORMAT


def redraw(folder: Path, labels: Sequence[str]) -> list[Path]:
    if not (folder / RESULTS).exists():
        raise InputError(f"{folder} holds an unfinished sweep. Repeat its command to finish it.")
    try:
        results = json.loads((folder / RESULTS).read_bytes())
        newer = results["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder / RESULTS} is no longer as it was written. Restore it."
        ) from None
    if newer:
        raise InputError(f"{folder} was written by a newer fdinet. Upgrade to read it.")
    if "command" not in results:
        # Older versions recorded none.
        results["command"] = command_line("report", str(folder))
    # The last label of a name counts, so this one command gives the same files.
    results["command"] += "".join(f" --label {shlex.quote(label)}" for label in labels)
    kind = sweep if "axes" in results else suite if "pairs" in results else comparison
    written: list[Path] = kind.write_paper(results, folder, [*results.get("labels", []), *labels])
    return written
