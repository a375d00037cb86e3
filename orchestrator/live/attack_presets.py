"""The attacks that the page offers, each with first values that have a visible effect."""

import inspect
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Attack
from fdinet.models.network import Model


def attack_kinds(model: Model) -> list[dict[str, Any]]:
    # Ten standard deviations of a typical sensor's noise.
    size = float(f"{10 * np.sqrt(np.median(model.R[:, 0, 0])):.1g}") or 1.0
    first = {"slope": size / 50, "spike": 10 * size, "direction": 1, "factor": -1}
    first |= {"steps": 20, "probability": 1}
    common = {declared.name for declared in fields(Attack)}
    kinds = []
    for name in ATTACKS.shipped():
        cls, settings = ATTACKS.find(name), []
        for declared in fields(cls):
            if declared.name not in common and declared.default is MISSING:
                value, about = first.get(declared.name, size), declared.metadata
                example = [value] + [0] * (model.states - 1) if about["per_state"] else value
                settings.append(
                    {"name": declared.name, "meaning": about["meaning"], "example": example}
                )
        meaning = " ".join((inspect.getdoc(cls) or "").partition("\n\n")[0].split())
        kinds.append({"kind": name, "meaning": meaning.replace("`", ""), "settings": settings})
    return kinds
