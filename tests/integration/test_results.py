"""The numbers that a run gives."""

import time
from collections import defaultdict

import numpy as np
import pytest

from fdinet.attacks import ATTACKS
from fdinet.scenario import Scenario, load_scenario
from tests.support import (
    CASES,
    PATIENCE,
    bias,
    outside_data,
    read_csv,
    read_json,
    rows,
    run_here,
    save,
    scenario_data,
    small,
    table,
    tables,
)

EVERY_ATTACK = [
    bias("2->1", start=3, stop=30),
    {"kind": "random", "max_norm": 4, "per_node": 1, "switch_every": 5, "start": 20},
    {"kind": "ramp", "slope": [0.1, -0.1], "links": ["1->2"]},
    {"kind": "scale", "factor": -1, "links": ["1->3"], "start": 10},
    {"kind": "replay", "steps": 4, "links": ["2->4"], "start": 2},
    {"kind": "delay", "steps": 2, "links": ["3->5"], "start": 6, "stop": 25},
    {"kind": "drop", "probability": 0.7, "links": ["4->6", "5->1"]},
    {"kind": "decoy", "spike": [20, 0], "value": [1, 1], "links": ["5->6"], "start": 15},
    {"kind": "mimic", "direction": [1, 0], "links": ["1->4"], "start": 12},
    {"kind": "optimal", "direction": [0, 1], "links": ["6->3", "2->5"], "start": 8},
    {"kind": "alie", "links": ["4->2"], "z": "paper", "start": 5},
    {"kind": "dissensus", "links": ["6->5"], "start": 7},
    {"kind": "stealthy", "sensors": [1, 6], "shift": {"b": 2}, "follow": True, "start": 9},
    {"kind": "innovation-flip", "sensors": [2, 3, 5], "start": 11},
]


def test_the_exact_case_through_real_processes(cli, tmp_path):
    case, run = CASES / "exact", tmp_path / "run"
    summary = cli("run", case / "scenario.yaml", "--out", run, "--json").json

    estimates = read_csv(cli.inline("export", run, "--table", "estimates").out)
    links = read_csv(cli.inline("export", run, "--table", "links").out)
    assert ",".join(estimates[0]) == "step,node,a,b"
    assert ",".join(links[0]).startswith("step,receiver,sender,residual,attacked,excluded,alarm,")
    suspects = defaultdict(set)
    for link in links:
        if link["excluded"] == "1":
            suspects[link["step"], link["receiver"]].add(link["sender"])
    for got, want in zip(estimates, read_csv((case / "expected.csv").read_text()), strict=True):
        assert (got["step"], got["node"]) == (want["step"], want["node"])
        for state in "ab":
            assert float(got[state]) == pytest.approx(float(want[state]), abs=1e-9, rel=0)
        assert suspects[got["step"], got["node"]] == set(want["excluded"].split())
    assert sum(link["attacked"] == "1" for link in links) == 2 * 16 + 2 * 20

    assert summary == read_json(run / "summary.json")
    assert (summary["status"], summary["steps"], summary["nodes"]) == ("complete", 40, 8)
    assert (summary["rmse"], summary["lost_messages"]) == (None, 0)
    measures = {"excluded_honest", "admitted_attacked", "startup_seconds", "rounds_per_second"}
    assert all(summary[measure] >= 0 for measure in measures | {"format"})
    services = read_json(run / "services.json")
    assert sorted((service["role"], service["nodes"]) for service in services) == [
        ("attacker", []),
        *(("node", [node]) for node in range(1, 9)),
        ("orchestrator", []),
    ]
    assert len({service["pid"] for service in services}) == 10
    assert not list(run.rglob(".*"))
    assert load_scenario(run / "scenario.yaml").steps == 40


async def test_the_tables_depend_on_the_seed_alone(cli, tmp_path):
    assert {attack["kind"] for attack in EVERY_ATTACK} == set(ATTACKS.names())
    data = scenario_data(
        6,
        steps=40,
        clock={"max_age": 2, "timeout": PATIENCE},
        defense={"name": "scheduler", "selection": "sampled"},
        attacks=EVERY_ATTACK,
    )
    file = save(tmp_path / "all.yaml", data)
    jobs = [cli.start("run", file, "--json", *flags) for flags in ([], ["--workers", 2])]
    apart, packed = (tmp_path / job.wait().json["folder"] for job in jobs)
    assert apart != packed
    assert [len(read_json(run / "services.json")) for run in (apart, packed)] == [8, 4]

    await run_here(load_scenario(apart / "scenario.yaml"), tmp_path / "again")
    await run_here(load_scenario(file, seed=1), tmp_path / "reseeded", workers=1)

    assert table(apart, "estimates").num_rows == 6 * 40
    assert tables(packed) == tables(apart)
    assert tables(tmp_path / "again") == tables(apart)
    assert table(tmp_path / "reseeded", "estimates") != table(apart, "estimates")


async def test_the_three_phase_star_follows_a_real_meter(tmp_path):
    meter = outside_data("power-quality-meter.csv")
    columns = [f"Vrms ph-n {phase}N Avg" for phase in "ABC"]
    data = load_scenario("three-phase").to_dict()
    data["plant"]["trace"] = {"file": str(meter), "columns": columns}
    data["clock"]["timeout"] = PATIENCE
    del data["steps"]

    summary = await run_here(Scenario(data), tmp_path, workers=1)

    recorded = np.array([[float(row[c]) for c in columns] for row in read_csv(meter.read_text())])
    assert summary["steps"] == len(recorded)
    truth, centre = (
        np.array([[row[phase] for phase in ("Va", "Vb", "Vc")] for row in found])
        for found in (rows(tmp_path, "truth"), rows(tmp_path, "estimates", node=0))
    )
    assert (truth == recorded).all()
    # The median, since the recording holds an outage that no estimator could foresee.
    assert np.median(np.abs(centre - recorded)) < 1
    assert summary["admitted_attacked"] < 0.05


def test_a_network_from_the_ieee_118_bus_edge_list(cli, tmp_path):
    edges = outside_data("ieee118-edges.csv")
    data = scenario_data(
        sensors={"count": 118, "C": [[1, 0], [0, 1]], "R": 0.1},
        network={"file": str(edges)},
        attacks=[bias(value=(30, 0), per_node="max")],
    )
    file = save(tmp_path / "grid.yaml", data)

    summary = cli.inline("run", file, "--workers", 3, "--steps", 10, "--out", "run", "--json").json

    assert (summary["nodes"], summary["steps"], summary["lost_messages"]) == (118, 10, 0)
    assert summary["admitted_attacked"] == 0
    listed = {(int(edge["from"]), int(edge["to"])) for edge in read_csv(edges.read_text())}
    links = {(row["sender"], row["receiver"]) for row in rows(tmp_path / "run", "links", step=10)}
    assert links == listed | {(b, a) for a, b in listed}


async def test_a_large_bias_hurts_none_but_not_the_scheduler(tmp_path):
    attacks = [bias("2->1", value=(100, 100))]
    calm = await run_here(small(defense="none"), tmp_path / "calm")
    naive = await run_here(small(defense="none", attacks=attacks), tmp_path / "naive")
    wary = await run_here(small(defense="scheduler", attacks=attacks), tmp_path / "wary")

    assert naive["rmse"] > 10 * calm["rmse"]
    assert wary["rmse"] < 1.2 * calm["rmse"]
    assert [run["admitted_attacked"] for run in (calm, naive, wary)] == [None, 1, 0]
    assert "attacker" not in {s["role"] for s in read_json(tmp_path / "calm" / "services.json")}


async def test_values_that_overflow_still_give_a_summary(tmp_path):
    attacks = [{"kind": "scale", "factor": 1e100, "links": ["2->1"]}] * 3
    summary = await run_here(small(2, defense="none", attacks=attacks), tmp_path)
    assert 1e6 < summary["rmse"] < np.inf


async def test_a_dropped_message_costs_no_time_out(tmp_path):
    drop = {"kind": "drop", "probability": 1, "links": ["2->1"], "start": 5, "stop": 14}
    # One time-out would outlast the test.
    summary = await run_here(small(clock={"timeout": 3600}, attacks=[drop]), tmp_path)

    assert (summary["steps"], summary["lost_messages"], summary["cut_links"]) == (20, 10, [])
    lost = rows(tmp_path, "links", residual=None, sender=2, receiver=1, attacked=True)
    assert [row["step"] for row in lost] == list(range(5, 15))


async def test_the_realtime_clock_keeps_its_pace_and_forgets_old_messages(tmp_path):
    clock = {"mode": "realtime", "period": 0.05, "max_age": 2, "timeout": PATIENCE}
    drop = {"kind": "drop", "probability": 1, "links": ["2->1"], "start": 11}
    began = time.monotonic()

    summary = await run_here(small(3, clock=clock, attacks=[drop]), tmp_path)

    assert time.monotonic() - began >= 20 * 0.05
    assert (summary["steps"], table(tmp_path, "estimates").num_rows) == (20, 3 * 20)
    # Which messages come in time is up to the machine, so only the bounds are certain.
    link = rows(tmp_path, "links", sender=2, receiver=1)
    heard = [row["step"] for row in link if row["residual"] is not None]
    assert heard
    assert max(heard) <= 10 + 2


async def test_a_single_sensor_runs_alone(tmp_path):
    summary = await run_here(small(1), tmp_path)

    assert (summary["steps"], summary["excluded_honest"]) == (20, None)
    assert 0 < summary["rmse"] < 2
    assert table(tmp_path, "links").num_rows == 0
