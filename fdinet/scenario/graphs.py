"""A networkx graph as a scenario's network. It is known by its members, so none is imported."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from fdinet.errors import InputError
from fdinet.scenario.validation import fold, plain, spelling
from fdinet.suggestions import listing


def with_graph_written_out(data: Any) -> Any:
    """The scenario with edges in place of a graph, and the graph's labels as the sensors' ids."""
    if not isinstance(data, Mapping):
        return data
    keys = {fold(key): key for key in data}
    graph: Any = data.get(keys.get("network"))
    if not all(hasattr(graph, member) for member in ("nodes", "edges", "is_directed")):
        return data
    ids = {node: _id(node) for node in graph.nodes}
    if not ids:
        raise InputError("network: the graph has no nodes. Add one for each sensor.")
    name, uses = Counter(map(spelling, ids.values())).most_common(1)[0]
    if uses > 1:
        raise InputError(f"network: {uses} nodes of the graph have the id '{name}'. Relabel them.")
    # A node always has its own estimate, and hears a neighbour once.
    edges = dict.fromkeys((ids[a], ids[b]) for a, b in graph.edges() if a != b)
    network = {"edges": list(edges)} | ({"directed": True} if graph.is_directed() else {})
    data = {**data, keys["network"]: network}
    sensors = data.get(keys.get("sensors"))
    if isinstance(sensors, Mapping):
        data[keys["sensors"]] = _equal_sensors(sensors, list(ids.values()))
    elif isinstance(sensors, list | tuple) and all(isinstance(s, Mapping) for s in sensors):
        data[keys["sensors"]] = _listed_sensors(list(sensors), list(ids.values()))
    return data


def _id(label: object) -> Any:
    label = plain(label)
    if isinstance(label, list):
        return "_".join(str(_id(part)) for part in label)
    if isinstance(label, bool) or not isinstance(label, int | float | str):
        raise InputError(
            f"network: {label!r:.60} cannot be a sensor's id. Label the nodes with numbers, names "
            "or tuples of them, as networkx.convert_node_labels_to_integers does."
        )
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _equal_sensors(sensors: Mapping[str, Any], ids: list[Any]) -> dict[str, Any]:
    count = next((value for key, value in sensors.items() if fold(key) == "count"), None)
    if count is not None and plain(count) != len(ids):
        raise InputError(
            f"sensors.count: is {count}, but the graph has {len(ids)} nodes. Correct it, or leave "
            "it out."
        )
    if all(isinstance(label, int) for label in ids):
        ids = sorted(ids)
    rest = {key: value for key, value in sensors.items() if fold(key) not in ("count", "ids")}
    return rest | {"count": len(ids), "ids": None if ids == list(range(1, len(ids) + 1)) else ids}


def _listed_sensors(sensors: list[Mapping[str, Any]], ids: list[Any]) -> list[dict[str, Any]]:
    listed = [
        {key: _id(v) if fold(key) == "id" and isinstance(v, tuple) else v for key, v in s.items()}
        for s in sensors
    ]
    names = [spelling(v) for sensor in listed for key, v in sensor.items() if fold(key) == "id"]
    known = set(names)
    strangers = [name for name in map(spelling, ids) if name not in known]
    # A sensor with no id is left for validation to name.
    if strangers and len(names) == len(listed):
        raise InputError(
            f"network: these nodes of the graph are no sensor's id: {listing(strangers)}. The ids "
            f"are {listing(names)}. Change them, or use networkx.relabel_nodes."
        )
    return listed
