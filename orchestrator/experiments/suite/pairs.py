"""The pairs of estimator and defense that the suite compares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import DEFAULT_ESTIMATOR, ESTIMATORS
from fdinet.plugins.registry import Registry
from fdinet.scenario.validation import field, fold


class Pair(NamedTuple):
    estimator: str
    defense: str

    def __str__(self) -> str:
        return f"{self.estimator}+{self.defense}"


CENTRALISED = Pair("centralised", "none")
ALONE = Pair("local", "none")
INFORMATION = Pair("information", "none")

_USUAL = [
    Pair("resilient", "bad-data"),
    Pair("consensus", "calibrated"),
    Pair("consensus", "none"),
    Pair("consensus", "scheduler"),
    Pair("consensus", "trimmed-mean"),
    INFORMATION,
    Pair("information", "chi-square"),
    Pair("information", "cusum"),
    Pair("diffusion", "clipping"),
    Pair("diffusion", "median"),
    Pair("saturated", "none"),
    Pair("lfre", "none"),
]


def choose_pairs(
    written: Sequence[str], estimator: str | None, defenses: Sequence[str]
) -> list[Pair]:
    """An estimator or a defense given alone gets its partners among the usual pairs."""
    usual = [
        pair
        for pair in _USUAL
        if pair.estimator in ESTIMATORS.shipped() and pair.defense in DEFENSES.shipped()
    ]
    pairs = [_parse(text) for text in written]
    defenses = [_known(DEFENSES, name, "--defense") for name in defenses]
    if estimator is None:
        for defense in defenses:
            found = [pair for pair in usual if pair.defense == defense]
            pairs += found or [Pair(DEFAULT_ESTIMATOR, defense)]
    else:
        estimator = _known(ESTIMATORS, estimator, "--estimator")
        found = [pair for pair in usual if pair.estimator == estimator]
        pairs += [Pair(estimator, name) for name in defenses] or found or [_parse(estimator)]
    return list(dict.fromkeys(pairs or usual))


def _parse(text: str) -> Pair:
    estimator, plus, defense = text.partition("+")
    estimator = _known(ESTIMATORS, estimator, "--pair takes ESTIMATOR+DEFENSE")
    if not plus:
        defense = ESTIMATORS.find(estimator, Path.cwd()).default_defense
    return Pair(estimator, _known(DEFENSES, defense, "--pair takes ESTIMATOR+DEFENSE"))


def _known(registry: Registry[Any], name: str, where: str) -> str:
    name = fold(name) if fold(name) in registry.shipped() else name.strip()
    with field(where):
        if not name:
            raise InputError(f"the {registry.role}'s name is missing.")
        registry.find(name, Path.cwd())
    return name
