"""The attacks that the page offers, each with first values that have a visible effect."""

import inspect
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Attack
from fdinet.models.network import Model
from fdinet.plugins.settings import key_of

COMMON_SETTINGS = [key_of(declared.name) for declared in fields(Attack)]


def attack_kinds(model: Model) -> list[dict[str, Any]]:
    """The page starts with the first, so that is the simplest."""
    # Ten standard deviations of a typical sensor's noise.
    size = float(f"{10 * np.sqrt(np.median(model.R[:, 0, 0])):.1g}") or 1.0
    zeros = [0] * (model.states - 1)
    first = {"slope": size / 50, "spike": 10 * size, "direction": 1, "factor": -1}
    first |= {"steps": 20, "probability": 1, "epsilon": 1.5, "z": 1.5}
    kinds = []
    for name in sorted(ATTACKS.shipped(), key=lambda name: name != "bias"):
        cls, settings = ATTACKS.find(name), []
        for declared in fields(cls):
            key, about = key_of(declared.name), declared.metadata
            if key not in COMMON_SETTINGS and (declared.default is MISSING or key in first):
                value, per_state = first.get(key, size), about["per_state"]
                example = [value, *zeros] if per_state or key == "shift" else value
                settings.append(
                    {
                        "name": key,
                        "meaning": about["meaning"],
                        "example": example,
                        "per_state": per_state,
                    }
                )
        meaning = " ".join((inspect.getdoc(cls) or "").partition("\n\n")[0].split()).replace(
            "`", ""
        )
        kinds.append(
            {"kind": name, "meaning": meaning, "settings": settings, "targets": _targets(cls)}
        )
    return kinds


def _targets(cls: type[Attack]) -> list[str]:
    on_links = [] if cls.sensors_only else ["links", "from"]
    return on_links + ([] if cls.taps_all or cls.eavesdrops else ["sensors"])
