import json
import stat

import pytest

from fdinet.errors import InputError
from fdinet.net.keys import Keys, load_keys
from tests.support import save, scenario_data

pytestmark = pytest.mark.portability


@pytest.fixture
def make(cli, tmp_path):
    def make(nodes, code=0):
        file = save(tmp_path / "s.yaml", scenario_data(nodes))
        return cli.inline("keys", file, "--out", "keys", "--json", code=code)

    return make


def test_keys_are_private_and_only_ever_added(make, tmp_path):
    names = ["orchestrator.key", "node-1.key", "node-2.key", "attacker.key"]
    assert make(2).json["written"] == names
    before = {name: (tmp_path / "keys" / name).read_text() for name in names}
    assert make(3).json["written"] == ["node-3.key"]
    secrets = [json.loads(text)["secret"] for text in before.values()]
    for name, text in before.items():
        assert (tmp_path / "keys" / name).read_text() == text
        assert stat.S_IMODE((tmp_path / "keys" / name).stat().st_mode) == 0o600
        assert sum(secret in text for secret in secrets) == 1
    (tmp_path / "keys/orchestrator.key").unlink()
    assert "Put it back" in make(3, code=2).err


def test_a_service_finds_its_own_key_and_takes_no_other(make, tmp_path):
    make(["../up", "Süd"])
    assert load_keys(tmp_path / "keys", "node", "Süd").name == "Süd"
    with pytest.raises(InputError, match="not of node Süd"):
        load_keys(tmp_path / "keys/node-1.key", "node", "Süd")
    with pytest.raises(InputError, match="no readable key for node 9"):
        load_keys(tmp_path / "keys", "node", "9")


@pytest.mark.parametrize("change", [{"format": 2}, {"secret": "short"}, {"orchestrator": 5}, None])
def test_a_damaged_file_is_named(tmp_path, change):
    Keys.new().save(file := tmp_path / "a.key")
    file.write_text(json.dumps(change and json.loads(file.read_text()) | change))
    with pytest.raises(InputError, match=r"a\.key"):
        load_keys(file)


@pytest.mark.parametrize(
    "command",
    ["orchestrator --listen", "node --id 1 --listen", "attacker --advertise", "bridge --listen"],
)
def test_nothing_leaves_loopback_without_keys(cli, tmp_path, command):
    assert "fdinet keys" in cli.inline(*command.split(), "0.0.0.0", code=2).err
    assert not any(tmp_path.iterdir())
