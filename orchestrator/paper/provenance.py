"""What each output records of its origin."""

import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from orchestrator.console.streams import printable


class Provenance(NamedTuple):
    version: str
    scenario: str
    command: str

    @classmethod
    def of(cls, results: Mapping[str, Any]) -> "Provenance":
        """Of a finished sweep or comparison."""
        return cls(results["versions"]["fdinet"], results["name"], results["command"])

    def lines(self) -> list[str]:
        said = (f"fdinet {self.version}", f"scenario: {self.scenario}", f"command: {self.command}")
        return [printable(line).replace("\n", " ") for line in said]

    def stamped(self, table: pa.Table) -> pa.Table:
        """In the first row of a last column, since a comment would break many readers of CSV."""
        cells = ["; ".join(self.lines()), *[""] * table.num_rows][: table.num_rows]
        return table.append_column("provenance", pa.array(cells, pa.string()))


def command_line(command: str, *paths: str | None, **options: object) -> str:
    """A list is a repeated option, and True a flag. What is None or False was not given."""
    words = ["fdinet", command, *("./" * path.startswith("-") + path for path in paths if path)]
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return shlex.join(words)
