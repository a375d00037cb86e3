"""The scenario behind `fdinet play` for one device."""

from typing import Any

from fdinet.errors import InputError
from fdinet.protocol.devices import PHASES

_MAINS = 230


def one_device(source: dict[str, Any], trace: dict[str, Any] | None) -> dict[str, Any]:
    """It plays the recording `trace` as it is, or else a supply that drifts."""
    fields, columns = len(source.get("fields", ())), len(trace["columns"]) if trace else 0
    if fields and columns and fields != columns:
        raise InputError(f"give a --column for each --field: there are {columns} and {fields}")
    size = fields or columns or PHASES
    plant = {"states": [f"value{n + 1}" for n in range(size)], "A": 1, "Q": 0.01, "x0": _MAINS}
    sensor = {"id": 1, "C": 1, "R": 0.25, "source": source}
    if trace:
        plant["trace"], sensor["noise_bound"] = trace, 0
    clock = {"mode": "realtime"}
    return {"clock": clock, "plant": plant, "sensors": [sensor], "network": {"edges": []}}
