"""What the page is told, from chunks that are made up."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from fdinet.attacks import ATTACKS
from fdinet.results.metrics import Scores
from fdinet.results.records import Chunk
from orchestrator.coordination.coordinator import Coordinator
from orchestrator.live import views
from orchestrator.live.history import MOST_POINTS, History
from orchestrator.live.metrics import Metrics
from orchestrator.live.plots import plots
from orchestrator.planning.plan import Plan
from tests.support import small

pytestmark = pytest.mark.filterwarnings("error")


class Watched:
    def __init__(self, scenario):
        self.model, self.history = scenario.model, History(scenario.model)
        coordinator = Coordinator(Plan(scenario, 2), 60, lambda *_: None, now=0)
        self.run = SimpleNamespace(coordinator=coordinator, scores=Scores(self.model, 0))
        self.views = views.Views(self.run, self.history)

    def chunk(self, first=1, count=1):
        chunk = Chunk.blank(self.model, first, count)
        chunk.reported[:] = True
        chunk.estimates[:] = chunk.readings[:] = chunk.residuals[:] = 1
        return chunk

    def add(self, chunk):
        self.run.scores.add(chunk)
        self.history.add(chunk)

    def samples(self):
        return [s for family in Metrics(self.run, self.history).collect() for s in family.samples]


def test_each_link_and_node_gets_its_state():
    watched = Watched(small(7))
    chunk = watched.chunk()
    chunk.attacked[0, :3] = chunk.excluded[0, [1, 3]] = chunk.alarm[0, 1] = True
    chunk.residuals[0, [2, 4]] = chunk.readings[0, 1] = np.nan
    watched.add(chunk)

    states = [link["state"] for link in watched.views.node("1")["links"]]
    assert states == ["missed", "caught", "dropped", "left_out", "silent", "honest"]
    nodes = {node["id"]: node["state"] for node in watched.views.state()["nodes"]}
    assert nodes == {"1": "alarm", "2": "silent"}


def test_nothing_is_amiss_before_the_first_step_or_breaks_with_no_data():
    watched = Watched(scenario := small())
    state = watched.views.state()
    assert (state["status"], state["links"], state["nodes"]) == ("starting", [], [])
    assert plots(scenario, watched.history) == []
    watched.add(Chunk.blank(scenario.model, 1, 3))
    answers = [watched.views.state(), watched.views.node("1"), plots(scenario, watched.history)]
    json.dumps(answers, allow_nan=False)


def test_with_no_truth_there_is_disagreement_instead_of_error(tmp_path):
    (tmp_path / "y.csv").write_text("y\n" + "1\n" * 20)
    source = {"file": str(tmp_path / "y.csv"), "columns": ["y"]}
    sensors = [{"id": name, "C": [1, 0], "R": 1, "source": source} for name in (1, 2)]
    watched = Watched(scenario := small(2, sensors=sensors))
    chunk = watched.chunk()
    chunk.estimates[0, 0, 0] = 5
    watched.add(chunk)

    state = watched.views.state()
    assert (state["error"], state["disagreement"]) == (None, 2)
    assert "truth" not in json.dumps(plots(scenario, watched.history))
    assert "fdinet_error" not in [sample.name for sample in watched.samples()]


def test_the_history_is_bounded_and_hides_no_alarm():
    watched = Watched(small())
    for first in range(1, 10_000, 100):
        chunk = watched.chunk(first, 100)
        chunk.alarm[3, :2] = True
        watched.add(chunk)
    assert len(watched.history.column("step")) == MOST_POINTS
    assert watched.history.newest("step") == 10_000
    assert (watched.history.column("alarms").max(), watched.history.alarms) == (2, 200)


def test_a_large_network_is_thinned_but_keeps_the_worst():
    sensors = {"count": 2500, "C": [[1, 0], [0, 1]], "R": 0.1}
    large, few = Watched(small(sensors=sensors, network={"generate": "grid"})), Watched(small())
    chunk = large.chunk()
    chunk.excluded[0, :-1] = chunk.attacked[0, -1] = True
    large.add(chunk)
    few.add(few.chunk())

    network, state = large.views.network(), large.views.state()
    assert (len(network["nodes"]), len(network["edges"])) == (views.MOST_NODES, views.MOST_EDGES)
    assert (len(state["links"]), state["links"][0]["state"]) == (views.MOST_MARKS, "missed")
    assert state["link_counts"]["left_out"] == large.model.links - 1
    assert len(large.samples()) == len(few.samples())


def test_a_compromised_node_is_marked_and_not_scored_and_a_slow_false_meter_stays_marked():
    watched = Watched(small())
    chunk = watched.chunk(count=2)
    chunk.truth[:], chunk.estimates[:, 0], chunk.readings[1, 1] = 1, 99, np.nan
    chunk.compromised[:, 0] = chunk.falsified[0, 1:3] = True
    watched.add(chunk)

    state = watched.views.state()
    assert {n["id"]: n["state"] for n in state["nodes"]} == {"1": "compromised", "2": "falsified"}
    assert (state["error"], state["disagreement"]) == (0, 0)
    assert {s.name: s.value for s in watched.samples()}["fdinet_false_readings_total"] == 2


def test_a_forgery_that_the_channel_loses_is_not_the_attackers_doing():
    watched = Watched(small(channel={"loss": 0.1}))
    chunk = watched.chunk()
    chunk.attacked[0, :2], chunk.injected[0, 0], chunk.residuals[0] = True, 5, np.nan
    watched.add(chunk)
    states = [link["state"] for link in watched.views.node("1")["links"]]
    assert states == ["silent", "dropped", "silent"]


def test_one_way_links_are_told_from_edges():
    network = {"edges": [[1, 2], [2, 1], [3, 2]], "directed": True}
    edges = Watched(small(3, network=network)).views.network()["edges"]
    found = [(edge["sender"]["id"], edge["receiver"]["id"], edge["one_way"]) for edge in edges]
    assert found == [("1", "2", False), ("3", "2", True)]


def test_every_preset_is_valid_on_each_target_that_it_is_offered_for():
    kinds = Watched(small()).views.network()["kinds"]
    targets = {"links": ["2->1"], "from": [2], "sensors": [2]}
    attacks = [
        {"kind": kind["kind"], key: targets[key]}
        | {s["name"]: s["example"] for s in kind["settings"]}
        for kind in kinds
        for key in kind["targets"]
    ]
    assert {attack.name for attack in small(attacks=attacks).attacks} == set(ATTACKS.shipped())
