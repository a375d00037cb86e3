"""The settings of a defense or attack, declared once for validation and for the docs.

These are plain dataclasses, so that a node can build one without importing a validator.
"""

from dataclasses import MISSING, dataclass, field
from typing import Any, dataclass_transform


def setting(
    meaning: str,
    *,
    default: Any = MISSING,
    per_state: bool = False,
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
) -> Any:
    """Declare a key that a scenario may set. A `per_state` one has an entry for each state."""
    bounds = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    return field(
        default=default, metadata={"meaning": meaning, "per_state": per_state, "bounds": bounds}
    )


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(setting,))
class Settings:
    """Every subclass is a frozen dataclass with keyword-only fields."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)
