from pathlib import Path

import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes text, or bytes, to a file exactly as given."""

    def save(content, encoding="utf-8", name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def samples():
    folder = Path(__file__).resolve().parents[4] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the sample data is not beside the repository")
    return folder
