"""GraphML files, as networkx, igraph, Gephi and yEd write them."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from fdinet.errors import InputError
from fdinet.files.limits import MAX_EDGE_LIST_BYTES, MAX_GRAPHML_BYTES, MAX_NODES
from fdinet.files.sensor_ids import Sensors
from fdinet.files.text import first_bytes, read_text
from fdinet.files.xml import bounded_parser
from fdinet.suggestions import fold, shown, suggest

_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_XML = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)")
_LABELS = ("label", "name", "id")
_KEPT = (*_LABELS, "x", "y", "lon", "lat", "longitude", "latitude")
_LONGEST_TAG = 2**20


class Graph(NamedTuple):
    edges: list[tuple[str, str, bool]]  # two sensors, and whether the edge is directed
    data: dict[str, dict[str, str]]  # each sensor's labels and coordinates


def is_xml(path: Path) -> bool:
    start = first_bytes(path, "CSV", MAX_EDGE_LIST_BYTES)
    return _XML.match(start.replace(b"\0", b"")) is not None


def read_graphml(path: Path, ids: Collection[str], encoding: str | None = None) -> Graph:
    declared = _ENCODING.match(first_bytes(path, "GraphML", MAX_GRAPHML_BYTES))
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    found = _Contents(path, read_text(path, "GraphML", MAX_GRAPHML_BYTES, encoding, ids).content)
    sensor = _sensors(path, found.nodes, Sensors(ids))
    # A node always has its own estimate, so a loop means nothing.
    edges = [(sensor[a], sensor[b], directed) for a, b, directed in found.edges if a != b]
    return Graph(edges, {sensor[node]: data for node, data in found.nodes.items()})


class _Contents:
    def __init__(self, path: Path, text: str):
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: dict[tuple[str, str, bool], None] = {}
        self._path, self._graphs, self._directed = path, 0, False
        self._keys: dict[str, str] = {}
        self._node: dict[str, str] = {}
        self._field: str | None = None  # where text goes
        self._parser = parser = bounded_parser(path, self._start)
        parser.CharacterDataHandler = self._text
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        # One tag could hold millions of attributes.
        if any(
            body.count("=", at, at + _LONGEST_TAG)
            > 50_000 * (1 + body.count("<", at, at + _LONGEST_TAG))
            for at in range(0, len(body), _LONGEST_TAG)
        ):
            raise InputError(f"{path}: a tag has far too many attributes. Export the graph again.")
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            problem = f"this is not valid XML: {expat.ErrorString(error.code)}. Export it again."
            raise self._error(problem) from None
        if not self.nodes:
            raise InputError(f"{path}: the graph has no nodes. Add one for each sensor.")

    def _start(self, names: list[str], attributes: dict[str, str]) -> None:
        self._field, tag = None, names[-1]
        if names[0] != "graphml":
            raise self._error(f"this is XML, but <{names[0][:40]}> is not GraphML. Export as that.")
        if tag == "key" and (name := fold(attributes.get("attr.name", ""))) in _KEPT:
            self._keys[attributes.get("id", "")] = name
        elif tag == "graph":
            self._graphs += 1
            if self._graphs > 1:
                raise self._error(
                    "a second graph, or a group of nodes, begins. Keep one flat graph."
                )
            self._directed = fold(attributes.get("edgedefault", "")) == "directed"
        elif tag == "hyperedge":
            raise self._error("a hyperedge has no meaning here. Write an edge for each pair.")
        elif names[-2:] == ["graph", "node"]:
            self._node = self.nodes.setdefault(self._required(attributes, "id"), {})
        elif names[-2:] == ["graph", "edge"]:
            a, b = (self._required(attributes, end) for end in ("source", "target"))
            directed = fold(attributes.get("directed", str(self._directed))) in ("true", "1")
            self.edges[a, b, directed] = None
            for end in (a, b):
                self.nodes.setdefault(end, {})
        elif names[-2:] == ["node", "data"]:
            self._field = self._keys.get(attributes.get("key", ""))
        elif "node" in names and tag == "NodeLabel" and "label" not in self._node:
            self._field = "label"
        elif "node" in names and tag == "Geometry":
            self._node |= {axis: attributes.get(axis, "") for axis in "xy"}
        if len(self.nodes) > MAX_NODES:
            raise self._error(f"the graph has more than {MAX_NODES:,} nodes.")

    def _text(self, text: str) -> None:
        if self._field:
            self._node[self._field] = (self._node.get(self._field, "") + text)[:1000]

    def _required(self, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self._error(f"the attribute {name!r} is missing. Add it.")
        return attributes[name].strip()

    def _error(self, problem: str) -> InputError:
        line = self._parser.CurrentLineNumber + self._skipped
        return InputError(f"{self._path}, line {line}: {problem}")


def _sensors(path: Path, nodes: dict[str, dict[str, str]], sensors: Sensors) -> dict[str, str]:
    """Each node's sensor: by the nodes' ids or, since many programs make those up, their labels."""
    namings = [{node: node for node in nodes}]
    namings += [{n: data.get(key, n).strip() for n, data in nodes.items()} for key in _LABELS]
    names = max(namings, key=lambda naming: len(set(map(sensors.find, naming.values())) - {None}))
    found: dict[str, str] = {}
    for node, name in names.items():
        if (sensor := sensors.find(name)) is None:
            raise InputError(
                f"{path}: the node {shown(name)} is no sensor of the scenario. "
                f"{suggest(name, sensors.exact)}"
            )
        if found.setdefault(sensor, node) != node:
            raise InputError(f"{path}: two nodes stand for the sensor {shown(sensor)}. Rename one.")
    return {node: sensor for sensor, node in found.items()}
