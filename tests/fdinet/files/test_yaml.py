import math

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from fdinet.errors import InputError
from fdinet.files.yaml import api
from fdinet.files.yaml.api import dump_yaml, read_yaml
from tests.support import CASES

TRAPS = ["no", "on", "off", "y", "n", "Yes", "1:30", "2024-01-02", "1_2", "=", "7->5"]
BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(30)
)
ALIAS_TOWER = "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(100))


@pytest.fixture(params=["C", "Python"])
def _either_parser(request, monkeypatch):
    if request.param == "Python":
        monkeypatch.setattr(api, "_Loader", yaml.SafeLoader)


@pytest.mark.usefixtures("_either_parser")
@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(trap, trap) for trap in TRAPS],
        ("1e-3", 0.001),
        ("-.5", -0.5),
        ("010", 10),
        ("100_000", 100_000),
        ("0x1F", 31),
        ("-.inf", -math.inf),
        ("True", True),
        ("false", False),
        ("", None),
        ("'1'", "1"),
        ("!!str 1", "1"),
        ("!!float 1", 1.0),
    ],
)
def test_scalars(saved, text, value):
    read = read_yaml(saved(f"a: {text}\n"))["a"]
    assert (read, type(read)) == (value, type(value))


def test_anchors_and_merge_keys(saved):
    text = "a: &a {x: 1, y: &one 1}\nb: &b {x: 2, z: *one}\nc: {y: 3, <<: [*a, *b]}\nd: {<<: *b}"
    data = read_yaml(saved(text))
    assert data["c"] == {"x": 1, "y": 3, "z": 1}
    assert data["d"] == {"x": 2, "z": 1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_windows_saves_it(saved, encoding, caplog):
    path = saved("---\r\nplant:\r\n\u00a0\u00a0name:\u00a0Kühler\r\n---\r\n", encoding)
    assert read_yaml(path) == {"plant": {"name": "Kühler"}}
    assert ("read as cp1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.usefixtures("_either_parser")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3, column 1: duplicate key 'a', first on line 1"),
        ("a:\n\tb: 1\n", "line 2, column 1.*Replace the tabs with spaces"),
        ("a: [1, 2\nb: 3\n", "line 2, column 2.*line 1, column 4.*is closed"),
        ('a: "C:\\data"\n', "line 1.*backslash"),
        ("a: \x7f\n", "line 1, column 4.*control character"),
        ("a: &a [*a]\n", "line 1, column 8.*inside the value"),
        ("a: *b\n", "no anchor"),
        ("a: {<<: 1}\n", "merges only mappings"),
        ("[1]: 2\n", "cannot be a key"),
        ("a: !!python/name:os.getcwd ''\n", "the tag"),
        ("a: 1\n---\nb: 2\n", "line 3.*second document"),
        ("# nothing\n", "empty"),
        pytest.param(BOMB, "aliases expand", id="bomb"),
        pytest.param(ALIAS_TOWER, "levels deep", id="deep aliases"),
        pytest.param("[" * 1_000_000, "levels deep", id="deep flow"),
        pytest.param("- " * 1_000_000, "levels deep", id="deep block"),
    ],
)
def test_bad_files(saved, text, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_yaml(saved(text))


def test_layout():
    data = {
        "name": "Kühler",
        "plant": {"A": [[1.0, 1e-7], [0, 1]], "states": ["no", "1e3"]},
        "sensors": [{"id": 1, "source": {"lora": 7}}, {"id": 2}],
    }
    assert dump_yaml(data) == (
        "name: Kühler\n"
        "plant: {A: [[1.0, 1.0e-07], [0, 1]], states: ['no', '1e3']}\n"
        "sensors:\n"
        "- {id: 1, source: {lora: 7}}\n"
        "- {id: 2}\n"
    )


texts = st.text() | st.sampled_from([*TRAPS, "<<", "010", "null", "a\u00a0b", "\ufeff", "a\n\nb"])
plain_data = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | texts,
    lambda inner: st.lists(inner) | st.dictionaries(texts | st.integers(), inner),
)


@settings(deadline=None, derandomize=True, max_examples=25)
@given(st.dictionaries(texts, plain_data, max_size=4))
def test_round_trip(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "round-trip.yaml"
    path.write_text(dump_yaml(data), encoding="utf-8")
    # repr tells 1 from 1.0, shows the order of keys, and lets NaN equal itself.
    assert repr(read_yaml(path)) == repr(data)


def test_large_scenario(saved):
    data = {
        "sensors": [{"id": i, "C": [[i / 7, 1.0]]} for i in range(5_000)],
        "network": {"edges": [[i, i + 1] for i in range(15_000)]},
    }
    assert read_yaml(saved(dump_yaml(data))) == data


def test_real_scenario():
    path = CASES / "exact/scenario.yaml"
    assert read_yaml(path) == yaml.safe_load(path.read_text())
