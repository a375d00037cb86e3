import pytest


@pytest.fixture(autouse=True)
def _leave_nothing_behind(no_leaks):
    pass
