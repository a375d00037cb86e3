"""Reading and writing YAML files."""

import logging
import re
from pathlib import Path
from typing import Any

import yaml

from fdinet.errors import InputError
from fdinet.files.limits import MAX_YAML_BYTES, MAX_YAML_DEPTH
from fdinet.files.text import NORMALISED, position, read_text
from fdinet.files.yaml.emitter import FLOW_VALUES, document_events
from fdinet.files.yaml.loader import BadYaml, Builder

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_LINE_WIDTH = 160
# By a phrase of the parser's complaint.
_FIXES = {
    "nesting depth": f"Nest no more than {MAX_YAML_DEPTH} levels deep.",
    "escape": "In double quotes a backslash starts an escape: write / or use single quotes.",
    "quoted scalar": "Close the quote.",
    "flow": "Check the commas, and that each [ and { is closed.",
    "mapping values": "Check the indent, and put quotes round text that contains ': '.",
    "simple key": "Write `key: value`, with a space after the colon.",
    "cannot start any token": "Put quotes round text that starts with this character.",
}

log = logging.getLogger(__name__)


def read_yaml(path: Path, encoding: str | None = None) -> object:
    """The file's one document as plain data. Aliases of a list or mapping share one object."""
    content, code_page = read_text(path, "YAML", MAX_YAML_BYTES, encoding)
    if code_page:
        log.warning(
            "%s is not UTF-8 and was read as %s. If names look wrong, save it as UTF-8.",
            path,
            code_page,
        )
    if not (documents := parse_yaml(content, path)):
        raise InputError(f"{path}: the file is empty, but for comments. Check that it was saved.")
    return documents[0]


def parse_yaml(content: str, path: Path | str) -> list[object]:
    """The text's one document, unless that is empty. Errors name `path` as their place."""
    if unprintable := _UNPRINTABLE.search(content):
        raise InputError(
            f"{path}, {position(content, unprintable.start())}: "
            f"YAML does not allow the control character {unprintable[0]!r}. Remove it."
        )
    builder = Builder()
    try:
        for event in yaml.parse(content, _Loader):
            builder.feed(event)
    except BadYaml as error:
        raise InputError(f"{path}, {_place(error.mark)}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_explain(error, content)}") from None
    return builder.documents


def dump_yaml(data: object, values_on_a_line: int = FLOW_VALUES) -> str:
    """Plain data as readable YAML, which `read_yaml` turns into the same data."""
    text: str = yaml.emit(
        document_events(data, values_on_a_line),
        Dumper=_Dumper,
        allow_unicode=True,
        width=_LINE_WIDTH,
    )
    # These are all in double quotes; unescaped, reading would take them for padding.
    for character in NORMALISED:
        text = text.replace(character, f"\\u{ord(character):04x}")
    return text


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


def _explain(error: yaml.MarkedYAMLError, content: str) -> str:
    mark: Any = error.problem_mark
    complaint = str(error.problem)
    if error.context and error.context_mark:
        complaint += f" ({error.context} at {_place(error.context_mark)})"
    line = "".join(content.split("\n", mark.line + 1)[mark.line : mark.line + 1])
    if "\t" in line[: len(line) - len(line.lstrip())] or line[mark.column :].startswith("\t"):
        return f"{_place(mark)}: YAML does not allow a tab here. Replace the tabs with spaces."
    fix = next(
        (fix for phrase, fix in _FIXES.items() if phrase in complaint),
        "Check the indent of this line and the end of the one above.",
    )
    return f"{_place(mark)}: {complaint}. {fix}"
