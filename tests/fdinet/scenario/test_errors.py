import pytest

from fdinet import InputError, load_scenario
from fdinet.files.yaml.api import dump_yaml, read_yaml
from tests.fdinet.support import data

pytestmark = pytest.mark.portability

PLANT = "plant: {states: [a, b], A: 1, Q: 1, x0: 0}"
BIAS = "attacks: [{kind: bias, links: [2->1], value: [1, 1]}]"


def plant(old, new):
    return PLANT.replace(old, new)


def bias(old, new):
    return BIAS.replace(old, new)


@pytest.fixture
def load(tmp_path):
    """Load a star of five sensors, with some keys replaced by this YAML."""
    path = tmp_path / "case.yaml"
    (tmp_path / "y.csv").write_text("volts,amps\n1,2\n3,4\n")

    def load(text):
        path.write_text(text)
        path.write_text(dump_yaml(data(**read_yaml(path))))
        return load_scenario(path)

    return load


@pytest.mark.parametrize(
    ("text", "field", "fix"),
    [
        ("defence: none", "unknown key 'defence'", "Did you mean 'defense'?"),
        ("topology: {}", "unknown key 'topology'", "Did you mean 'network'?"),
        ("consensus: 0.1", "unknown key 'consensus'", "It belongs under 'estimator'."),
        ("{seed: 1, Seed: 2}", "'seed' is given twice", "Remove one"),
        ("version: 2", "version", "reads version 1"),
        ("steps: 1,000", "steps", "whole number, such as 1000"),
        ("steps: 0", "steps", "greater than or equal to 1"),
        ("steps: true", "'steps'", "cannot be true or false"),
        ("clock: {mode: real-time}", "clock.mode", "'lockstep' or 'realtime'"),
        ("clock: {period: 1s}", "clock.period", "bare number"),
        ("plant:", "plant", "Add 'plant'"),
        (plant("x0: 0", "x0: 0, noisebound: 1"), "plant", "Did you mean 'noise_bound'?"),
        (plant("[a, b]", "2"), "plant.states", "written [a, b]"),
        (plant("[a, b]", "[a, a]"), "plant.states", "Choose another"),
        (plant("[a, b]", "[a, step]"), "plant.states", "Choose another"),
        (plant("A: 1", "A: [1, 0, 0, 1]"), "plant.A", "needs to be 2 x 2"),
        (plant("A: 1", "A: [[1, 0], [1]]"), "plant.A", "[[1, 0], [0, 1]]"),
        (plant("A: 1", "A: [[1 0], [0 1]]"), "plant.A", "commas between"),
        (plant("A: 1", "A: .nan"), "plant.A", "finite number"),
        (plant("Q: 1", "Q: -1"), "plant.Q", "from 0 up"),
        (plant("Q: 1", "Q: [[1, 2], [2, 1]]"), "plant.Q", "semidefinite"),
        (plant("Q: 1", "Q: [[1, 0], [0.5, 1]]"), "plant.Q", "symmetric"),
        (plant("x0: 0", "x0: [0, 0, 0]"), "plant.x0", "needs 2 entries"),
        (plant("}", ", trace: {file: y.csv, columns: volts}}"), "plant.trace.columns", "needs 2"),
        (plant("}", ", trace: {file: y.csv, columns: [volt, amps]}}"), "plant.trace", "'volts'?"),
        ("sensors: []", "sensors", "at least 1 entry"),
        ("sensors: {count: 3, C: [[1], [0]], R: 1}", "sensors.C", "needs 2 columns"),
        ("sensors: [{id: 1, C: 1, R: [[1]]}]", "sensors[0].R", "needs to be 2 x 2"),
        ("sensors: [{id: 1, C: [1, 0], R: 1, gain: 1}]", "sensors[0].gain", "needs to be 2 x 1"),
        ("sensors: [{id: 1, C: 1, R: 1, K: 1}]", "sensors[0]", "Did you mean 'gain'?"),
        ("sensors: [{id: 1, C: 1, R: 1, position: [1]}]", "sensors[0].position", "a pair"),
        ("sensors: [{id: 1, C: 1, R: 1}, {id: '1', C: 1, R: 1}]", "sensors", "Choose another"),
        ("network: {}", "network", "exactly one of"),
        ("network: {edges: [1, 2]}", "network.edges[0]", "[[1, 2], [2, 3]]"),
        ("network: {edges: [[1, 2, 3]]}", "network.edges[0]", "a pair"),
        ("network: {edges: [[0, 1]]}", "network", "Choose from 1, 2, 3, 4, 5"),
        ("network: {edges: [[1, 1]]}", "network", "Remove it"),
        ("network: {file: yy.csv}", "network", "Did you mean 'y.csv'?"),
        ("network: {generate: ring, degree: 3}", "network", "use 2, 4, 6"),
        ("estimator: {lambda: 0.1}", "estimator", "Did you mean 'consensus'?"),
        ("estimator: {consensus: 0.25}", "estimator.consensus", "below 1/4"),
        ("estimator: {consensus: 0}", "estimator.consensus", "Try 0.1"),
        ("defense: schedular", "defense.name", "Did you mean 'scheduler'?"),
        ("defense: {beta: 0.2}", "defense.name", "add this key"),
        ("defense: {name: scheduler, beta: 2}", "defense.beta", "less than or equal to 1"),
        ("defense: {name: scheduler, q: 2}", "defense", "Did you mean 'suspects'?"),
        ("attacks: {kind: bias}", "attacks", "'- ' before each entry"),
        ("attacks: [bias]", "attacks[0]", "{key: value}"),
        (bias("bias", "bais"), "attacks[0].kind", "Did you mean 'bias'?"),
        (bias("2->1", "2->3"), "attacks[0].links", "Sensor 3 hears 1"),
        (bias("2->1", "9->1"), "attacks[0].links", "Choose from 1, 2"),
        (bias("2->1", "[2, 1]"), "attacks[0].links[0]", "sender->receiver"),
        (bias("2->1", "2<->1"), "attacks[0].links[0]", "Write 2->1 and 1->2"),
        (bias("links: [2->1], ", ""), "attacks[0]", "either 'links'"),
        (bias("}", ", per_node: 1}"), "attacks[0]", "either 'links'"),
        (bias("links: [2->1]", "per_node: all"), "attacks[0].per_node", "'max'"),
        (bias("links: [2->1]", "per_node: 1, nodes: 9"), "attacks[0].nodes", "Choose from 1"),
        (bias("[1, 1]", "1"), "attacks[0].value", "needs 2 entries"),
        (bias(", value: [1, 1]", ""), "attacks[0].value", "Add 'value'"),
        (bias("}", ", end: 5}"), "attacks[0]", "Did you mean 'stop'?"),
        (bias("}", ", start: 5, stop: 4}"), "attacks[0].stop", "Raise it"),
    ],
)
def test_an_error_names_the_file_the_field_and_the_fix(load, tmp_path, text, field, fix):
    with pytest.raises(InputError) as error:
        load(text)
    assert str(error.value).startswith(f"{tmp_path / 'case.yaml'}: {field}")
    assert fix in str(error.value)


def test_naming_the_same_defense_again_does_not_hide_a_misspelt_setting(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(dump_yaml(data(defense={"name": "scheduler", "bta": 0.2})))
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        load_scenario(path, defense="scheduler")


def test_more_steps_than_rows_is_an_error(load):
    with pytest.raises(InputError, match=r"steps: 3 is more than the recording's 2 rows"):
        load("steps: 3\n" + plant("}", ", trace: {file: y.csv, columns: [volts, amps]}}"))


def test_a_misspelt_example_or_defense_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'reactor'"):
        load_scenario("reacter")
    with pytest.raises(InputError, match=r"split: defense\.name: .* Did you mean 'isolate'"):
        load_scenario("split", defense="isolated")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (bias("2->1", "2->1, 3->1"), None),
        (bias("2->1", "2->1, 3->1, 4->1"), "Assumption 2.1 does not hold"),
        (bias("2->1", "1->2"), "attacked at sensor 2."),
        (bias("links: [2->1]", "per_node: max, switch_every: 3"), None),
        ("steps: 5\n" + bias("}", ", start: 6}"), "attacks[0] starts at step 6"),
        ("attacks: [{kind: delay, steps: 1, links: 2->1}]", "they are lost"),
        ("{clock: {max_age: 1}, attacks: [{kind: delay, steps: 1, links: 2->1}]}", None),
        ("{steps: 5, warmup: 5}", "none is scored"),
        ("network: {edges: [[1, 2], [2, 3]]}", "no neighbour: 4, 5"),
        ("clock: {period: 0.5}", "mode: realtime"),
        ("defense: {name: largest, suspects: 5}", "no sensor has 5 neighbours"),
    ],
)
def test_warnings(load, text, warning):
    assert [warning in line for line in load(text).warnings] == ([True] if warning else [])


@pytest.mark.parametrize(("stop", "broken"), [(9, False), (10, True)])
def test_assumption_2_1_counts_only_attacks_that_overlap(load, stop, broken):
    case = load(f"""attacks:
      - {{kind: scale, factor: 2, links: [2->1, 3->1], stop: {stop}}}
      - {{kind: scale, factor: 2, links: [4->1], start: 10}}""")
    assert bool(case.warnings) == broken
