"""Services that are killed, frozen, thawed and restarted."""

import signal

import numpy as np
import psutil
import pytest

from tests.faults.support import endless, launch, lost, steps_of, stored
from tests.support import bias, read_csv, rows, table


def test_a_frozen_node_costs_one_time_out_and_nobody_else_is_taken_for_dead(cli, tmp_path):
    line = {"edges": [[1, 2], [2, 3], [3, 4]]}
    victim = launch(cli, endless(tmp_path, nodes=4, network=line))

    victim.signal("4", signal.SIGSTOP)
    victim.says("lost node 4")
    victim.job.wait_until(victim.given_up, "the time-out")
    victim.goes_on(1, 2, 3)
    victim.goes_on_without(4, 1)
    victim.signal("4", signal.SIGCONT)
    victim.says("node 4 is back")
    victim.goes_on(4)
    summary = victim.interrupt()

    assert (lost(summary), summary["cut_links"]) == (["node 4"], [])
    assert victim.given_up() == ["node 4"]
    assert steps_of(victim.run, 1).tolist() == list(range(1, summary["steps"] + 1))
    assert summary["gap_steps"] == summary["steps"] - len(steps_of(victim.run, 4)) > 0


@pytest.mark.parametrize(
    ("clock", "name", "flags"), [("lockstep", "1", []), ("realtime", "worker-1", ["--workers", 2])]
)
def test_a_killed_hub_that_is_restarted_by_hand_rejoins(cli, tmp_path, clock, name, flags):
    network = {"edges": [[1, 2], [2, 1], [1, 3], [3, 2]], "directed": True}
    attacks = [bias("2->1"), {"kind": "innovation-flip", "sensors": [1]}]
    victim = launch(cli, endless(tmp_path, clock, network=network, attacks=attacks), *flags)
    dead = victim.services[name]["nodes"]

    victim.signal(name)
    victim.says("killed by SIGKILL")
    victim.goes_on_without(dead[0], min({1, 2, 3} - set(dead)))
    again = cli.start("node", "--id", name, "--join", victim.services["orchestrator"]["address"])
    victim.says("is back")
    back = stored(victim.run)

    def linked():
        links = table(victim.run, "links").drop_null()
        return np.bincount(links["step"].to_numpy())[back + 1 :].max(initial=0) == 4

    victim.job.wait_until(linked, "every link to carry messages again")
    summary = victim.interrupt()

    again.wait()
    assert [loss["nodes"] for loss in summary["lost_services"]] == [dead]
    assert np.diff(steps_of(victim.run, dead[0])).max() > 1
    assert all(row["attacked"] for row in rows(victim.run, "readings", node=1))


def test_a_thawed_node_gives_way_to_its_replacement(cli, tmp_path):
    victim = launch(cli, endless(tmp_path))
    old = psutil.Process(victim.services["2"]["pid"])

    victim.signal("2", signal.SIGSTOP)
    new = cli.start("node", "--id", 2, "--join", victim.services["orchestrator"]["address"])
    victim.says("node 2 is back")
    victim.signal("2", signal.SIGCONT)
    victim.job.wait_until(lambda: not old.is_running(), "the old node to leave")
    victim.goes_on(1, 2, 3)
    victim.interrupt()

    new.wait()
    assert "has taken its place" in (victim.run / "logs" / "node-2.log").read_text()
    assert victim.job.err.count("lost node 2") == 1


def test_a_dead_attackers_links_are_lost_and_the_run_ends_degraded(cli, tmp_path):
    victim = launch(cli, endless(tmp_path, steps=800))

    victim.signal("attacker")
    victim.hurry()
    summary = victim.job.wait(code=1).json

    assert (summary["status"], summary["steps"], lost(summary)) == ("degraded", 800, ["attacker"])
    quiet = rows(victim.run, "links", residual=None)
    assert {(row["sender"], row["receiver"]) for row in quiet} == {(2, 1)}
    assert summary["lost_messages"] == len(quiet) == 801 - quiet[0]["step"]
    assert (summary["gaps"], summary["cut_links"]) == ([], [])


def test_a_run_that_loses_every_node_fails_and_keeps_its_steps(cli, tmp_path):
    victim = launch(cli, endless(tmp_path, nodes=2))
    before = stored(victim.run)

    victim.signal("1")
    victim.signal("2")
    summary = victim.job.wait(code=1).json

    assert (summary["status"], summary["error"]) == ("failed", "every node was lost")
    assert summary["steps"] >= before


def test_a_killed_launcher_leaves_no_process_and_readable_results(cli, tmp_path):
    victim = launch(cli, endless(tmp_path, "realtime"))
    family = psutil.Process(victim.job.process.pid).children(recursive=True)
    victim.signal("3", signal.SIGSTOP)
    before = stored(victim.run)

    victim.signal("orchestrator")
    victim.job.wait(code=-signal.SIGKILL)

    assert psutil.wait_procs(family, timeout=5)[1] == []
    assert len(read_csv(cli.inline("export", victim.run).out)) >= 3 * before
    cli.inline("report", victim.run)
    assert (victim.run / "report.html").exists()
