import pytest

from tests.release.support import RELEASES, differences

PINNED = {"rmse": 0.5, "links": [{"id": "a"}], "error": None}


def test_the_releases_are_found():
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_additions_and_rounding_pass():
    present = {"rmse": 0.5 + 1e-12, "links": [{"id": "a", "new": 1}], "error": None, "new": 2}
    assert list(differences(PINNED, present)) == []


@pytest.mark.parametrize(
    "present",
    [
        {"rmse": 0.5, "links": [{"id": "a"}]},
        PINNED | {"rmse": 0.500001},
        PINNED | {"rmse": float("nan")},
        PINNED | {"rmse": None},
        PINNED | {"links": []},
        PINNED | {"links": [{"name": "a"}]},
        PINNED | {"links": {"id": "a"}},
    ],
)
def test_removals_renames_and_other_values_fail(present):
    assert len(list(differences(PINNED, present))) == 1
