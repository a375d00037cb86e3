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
    """Declare a key that a scenario may set for a `Defense` or an `Attack`.

    The annotation gives the key's type. Type and bounds are checked when a scenario is built.

    Parameters
    ----------
    meaning : str
        A sentence for the user.
    default : optional
        Without one, the key is required.
    per_state : bool
        Whether the value is a list with an entry for each state of the plant.
    gt, ge, lt, le : float, optional
        Bounds on the value: >, >=, < and <=.

    Returns
    -------
    dataclasses.Field
        To be assigned to an annotated class attribute.

    Examples
    --------
    >>> class Fence(fdinet.Defense):
    ...     radius: float = fdinet.setting("The largest residual to accept.", default=0.5, gt=0)
    >>> Fence().radius, Fence(radius=2.0).radius
    (0.5, 2.0)
    """
    bounds = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    return field(
        default=default, metadata={"meaning": meaning, "per_state": per_state, "bounds": bounds}
    )


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(setting,))
class Settings:
    """Every subclass is a frozen dataclass with keyword-only fields."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


def key_of(name: str) -> str:
    """The scenario's key for a field. `from` is a keyword in Python, so its field is `from_`."""
    return "from" if name == "from_" else name
