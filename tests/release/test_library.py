"""`import fdinet` offers what each release did, and gives the same numbers."""

import sys

import pytest

from tests.release import commands, library
from tests.release.support import RELEASES, assert_kept
from tests.support import read_json


def test_public_names_signatures_and_fields(release):
    assert_kept(read_json(release / "api.json"), library.api())


def test_every_scenario_key_keeps_its_meaning(release):
    released = read_json(release / "scenarios.json")
    # Unset, it no longer stands for one number. Where a scenario sets it, it is kept.
    released["defense calibrated"]["defaults"].pop("accuracy", None)
    assert_kept(released, library.scenarios(release))


@pytest.mark.parametrize(
    ("folder", "defense"),
    [
        pytest.param(folder, defense, id=f"{folder.name}-{defense}")
        for folder in RELEASES
        for defense in library.choices(folder)["defenses"]
    ],
)
def test_a_defense_keeps_its_rmse_under_every_attack(folder, defense):
    assert_kept(read_json(folder / "rmse" / f"{defense}.json"), library.rmse(folder, defense))


def test_a_users_program_prints_the_same(release):
    printed = commands.program(sys.executable, release / "program")
    assert_kept(read_json(release / "printed.json"), printed)
