"""`--set`: its paths and its values."""

import pytest

from fdinet import InputError
from fdinet.scenario.values import briefly, several_values
from orchestrator.cli.options import read
from tests.support import bias, save, scenario_data


@pytest.fixture
def changed(tmp_path):
    def change(*sets, **data):
        data = scenario_data(**{"attacks": [bias("2->1", start=5)]} | data)
        return read(str(save(tmp_path / "case.yaml", data)), list(sets)).to_dict()

    return change


@pytest.mark.parametrize(
    ("text", "trail", "value"),
    [
        ("defense.beta=0.2", ["defense", "beta"], 0.2),
        ("Defense.BETA = 2e-1", ["defense", "beta"], 0.2),
        ("estimator.consensus=0.05", ["estimator", "consensus"], 0.05),
        ("channel.loss=0.25", ["channel", "loss"], 0.25),
        ("attacks[0].start=9", ["attacks", 0, "start"], 9),
        ("attacks.0.value=[1, 2]", ["attacks", 0, "value"], [1, 2]),
        ("attacks.0.value.1=-3", ["attacks", 0, "value"], [5, -3]),
        ("attacks.0.links=[3->1,4->1]", ["attacks", 0, "links"], ["3->1", "4->1"]),
        ("attacks.0.duty={on: 1, period: 2}", ["attacks", 0, "duty"], {"on": 1, "period": 2}),
        ("attacks.0.start=null", ["attacks", 0, "start"], 1),
        ("attacks=[]", ["attacks"], []),
        ("plant.a.0.1=0", ["plant", "A", 0], [0.9, 0]),
        ("plant.guess.mean=[2,2]", ["plant", "guess", "mean"], [2, 2]),
        ("sensors.*.R=2", ["sensors", 3, "R"], 2),
        ("name='a, b=c'", ["name"], "a, b=c"),
    ],
)
def test_a_path_sets_its_key(changed, text, trail, value):
    found = changed(text)
    for key in trail:
        found = found[key]
    assert found == value


def test_an_alias_is_changed_in_one_place_only(changed):
    shared = [[1, 0]]
    sensors = [{"id": id, "C": shared, "R": 1} for id in (1, 2, 3, 4)]
    first, second, *_ = changed("sensors.0.C.0.1=7", sensors=sensors)["sensors"]
    assert (first["C"], second["C"]) == ([[1, 7]], [[1, 0]])


def test_a_class_is_chosen_before_its_settings_and_keeps_the_shared_ones(changed):
    defense = {"name": "scheduler", "beta": 0.2, "suspects": 1}
    for name in ("defense", "defense.name"):
        data = changed("defense.window=7", f"{name}=chi-square", defense=defense)
        assert data["defense"].items() >= {"name": "chi-square", "window": 7, "suspects": 1}.items()
    (attack,) = changed("attacks.0.slope=[1,0]", "attacks.0.kind=ramp")["attacks"]
    assert attack.items() >= {"kind": "ramp", "links": ["2->1"], "start": 5}.items()
    assert changed("defense.suspects=1", "estimator=resilient")["defense"]["name"] == "bad-data"


def test_it_supplies_a_setting_that_the_file_lacks(changed):
    attacks = [{"kind": "bias", "per_node": 1}]
    assert changed("attacks.0.value=[1,0]", attacks=attacks)["attacks"][0]["value"] == [1, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("defense.bta=1", "Did you mean 'defense.beta'"),
        ("defence.beta=1", "Did you mean 'defense.beta'"),
        ("beta=1", "Did you mean 'defense.beta'"),
        ("loss=1", "Did you mean 'channel.loss'"),
        ("network.loss=1", "Did you mean 'channel.loss'"),
        ("attack.0.start=1", "Did you mean 'attacks.0.start'"),
        ("attacks.start=1", "Did you mean 'attacks.0.start'"),
        ("attacks.1.start=1", "Did you mean 'attacks.0.start'"),
        ("attacks.0.strat=1", "Did you mean 'attacks.0.start'"),
        ("defense.zzz=1", "Choose from name, suspects"),
        ("steps.x=1", "Did you mean 'steps'"),
        ("defense..beta=1", "Did you mean 'defense.beta'"),
        ("defense=largets", "Did you mean 'largest'"),
        ("defense.beta=7", "defense.beta: should be less"),
        ("steps=#1", "put quotes"),
        ("defense.beta", "write PATH=VALUE"),
        ("defense.beta=0.1,0.2", "only `fdinet sweep`"),
        ("attacks.0.value=[1,", "each \\[ and { is closed"),
    ],
)
def test_a_mistake_is_named_with_its_fix(changed, text, words):
    with pytest.raises(InputError, match=words):
        changed(text)


def test_a_path_is_set_once(changed):
    with pytest.raises(InputError, match="set twice"):
        changed("attacks.0.start=1", "attacks[0].START=2")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("none,fence:Fence, 1e-3", ["none", "fence:Fence", 0.001]),
        ("[1,2],[[3,4]],{a: 1, b: 2}", [[1, 2], [[3, 4]], {"a": 1, "b": 2}]),
        ("'a,b',O'Hare,\"],\",it's", ["a,b", "O'Hare", "],", "it's"]),
        ("0..0.3/4", [0.0, 0.1, 0.2, 0.3]),
        ("-0.3..0.1/5", [-0.3, -0.2, -0.1, 0.0, 0.1]),
        ("0..1/3,1..3/3,true", [0.0, 0.5, 1.0, 2, 3, True]),
        ("8..2/4", [8, 6, 4, 2]),
        ("null,1e-9..3e-9/2", [None, 1e-9, 3e-9]),
        ("[0,1]..[4,1]/3", [[0, 1], [2, 1], [4, 1]]),
        ("../a.csv,1..2.csv", ["../a.csv", "1..2.csv"]),
    ],
)
def test_values_are_split_and_ranges_filled_in(text, values):
    assert repr(several_values("x", text)) == repr(values)


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("0..1/4", ["0", "0.3333", "0.6667", "1"]),
        ("1..1.0001/4", ["1", "1.00003", "1.00007", "1.0001"]),
        ("0.123456,1e4,1e-7,a", ["0.123456", "10000", "1e-07", "a"]),
        ("[0,1]..[2,1]/4", ["[0, 1]", "[0.6667, 1]", "[1.333, 1]", "[2, 1]"]),
    ],
)
def test_values_are_printed_with_few_digits_and_stay_apart(text, printed):
    assert list(briefly(several_values("x", text)).values()) == printed


@pytest.mark.parametrize(
    "text", ["0..1", "0..1/1", "0..1/x", "0...5/3", "0..1e999/3", "[1]..[1,2]/3", "1,,2"]
)
def test_a_bad_list_of_values_is_refused(text):
    with pytest.raises(InputError, match="--set x"):
        several_values("x", text)


def test_every_command_that_takes_a_scenario_takes_set(cli):
    from orchestrator.cli.app import PANELS

    commands = [command for panel in PANELS.values() for command in panel]
    names = [c.__name__ for c in commands if "scenario" in c.__annotations__]
    assert len(names) >= 9
    for name in names:
        out = ["--out", "out"] * (name in ("compose", "keys"))
        refused = cli.inline(name, "reactor", "--set", "defense.bta=1", *out, code=2)
        assert "Did you mean 'defense.beta'" in refused.err
