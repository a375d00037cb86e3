"""An XML parser whose memory does not grow beyond the size of its input."""

from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from fdinet.errors import InputError
from fdinet.files.limits import MAX_XML_DEPTH


def bounded_parser(
    path: Path, start: Callable[[list[str], dict[str, str]], None]
) -> expat.XMLParserType:
    """`start` gets the names from the root down to each element, and that element's attributes."""
    parser, names = expat.ParserCreate(), list[str]()

    def opened(name: str, attributes: dict[str, str]) -> None:
        names.append(name.rpartition(":")[2])
        if len(names) > MAX_XML_DEPTH:
            raise InputError(f"{path}: its XML is nested more than {MAX_XML_DEPTH} levels deep.")
        start(names, attributes)

    def doctype(name: str, system: str | None, public: str | None, declares: bool) -> None:
        if declares:
            raise InputError(
                f"{path}: its DOCTYPE has declarations, such as entities, which can expand without "
                "limit. Save the file without them."
            )

    parser.StartElementHandler = opened
    parser.EndElementHandler = lambda name: names.pop()
    parser.StartDoctypeDeclHandler = doctype
    return parser
