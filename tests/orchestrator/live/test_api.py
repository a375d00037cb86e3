"""The API, the metrics and `fdinet attack`, on real runs."""

import json
import socket
import stat
import subprocess

import pytest

from fdinet.scenario import load_scenario
from tests.orchestrator.live.support import live_run
from tests.support import read_json, require, save, scenario_data, wait_until


@pytest.mark.portability
def test_the_demo_is_watched_and_attacked_until_ctrl_c(cli, tmp_path):
    promtool, folder = require("promtool"), tmp_path / "runs" / "demo"
    with live_run(cli, folder, "demo", "--workers", 1, code=0) as live:
        assert live.services[0]["url"] == live.url
        assert stat.S_IMODE((folder / "token").stat().st_mode) == 0o600
        assert live.get("/healthz")["status"] == "running"

        # A newer run that was killed has left its files, and its port is now this run's.
        (stale := tmp_path / "runs" / "killed").mkdir()
        (stale / "token").write_text("old")
        (stale / "services.json").write_text(json.dumps(live.services))
        added = cli.inline("attack", "add", "bias", "6->1", "value=9,0,0", "--json").json
        assert (added["id"], added["value"]) == (3, [9, 0, 0])
        assert "6->1" in cli.inline("attack", "list", "--run", folder).out
        wait_until(
            lambda: any(link["state"] == "caught" for link in live.get("/api/node?id=1")["links"]),
            "the attack is caught",
        )
        assert "token" in cli.inline("attack", "remove", 3, "--url", live.url, code=2).err
        assert cli.inline("attack", "remove", 3, "--url", live.link, "--json").json["stop"]
        assert "no attack 9" in cli.inline("attack", "remove", 9, code=2).err
        assert "3 entries" in cli.inline("attack", "add", "bias", "6->1", "value=1,2", code=2).err

        attack = json.dumps({"kind": "scale", "factor": 2, "links": ["6->1"]})
        foreign = {"Origin": "http://example.org"}
        assert live.request("POST", "/api/attacks", attack)[0] == 401
        assert live.request("POST", "/api/attacks", attack, **live.bearer, **foreign)[0] == 403
        assert live.request("GET", "/api/state", Host="example.org")[0] == 403
        assert live.request("GET", "/api/node?id=nobody")[0] == 404
        for body in ("", "{", "[]", "[" * 5000, b"\xff", '{"kind": "os:system"}', '{"kind": []}'):
            assert live.request("POST", "/api/attacks", body, **live.bearer)[0] == 400
        past = json.dumps(json.loads(attack) | {"stop": 1})
        assert "has passed" in live.request("POST", "/api/attacks", past, **live.bearer)[1]
        assert len(live.get("/api/attacks")) == 3
        assert live.request("GET", "/healthz", Authorization=f"Bearer {live.token}\x01")[0] >= 400

        words = (
            "sensors=4,5",
            "shift.Vb=2",
            "duty.on=3",
            "duty.period=9",
            'when={"output":1,"above":0}',
        )
        assert "can be detected" in cli.inline("attack", "add", "stealthy", *words).err
        cli.inline("attack", "add", "dissensus", "from=3")
        assert live.get("/api/attacks")[3]["duty"] == {"on": 3, "period": 9}
        listed = cli.inline("attack", "list").out
        assert ("sensor 4, 5" in listed, "from 3" in listed) == (True, True)

        metrics = live.request("GET", "/metrics")[1]
        subprocess.run([promtool, "check", "metrics"], input=metrics.encode(), check=True)
        values = dict(line.rsplit(" ", 1) for line in metrics.splitlines() if line[0] != "#")
        for name in ("step", "error", "exclusions_total", "alarms_total"):
            assert float(values[f"fdinet_{name}"]) > 0
        assert float(values['fdinet_services_live{role="node"}']) == 1
        assert "fdinet_lost_messages_total" in values

    report = (folder / "report.html").read_text(encoding="utf-8")
    assert ("stopped early" in report, "✓ stopped" in report) == (False, True)
    assert len(load_scenario(folder / "scenario.yaml").attacks) == 5
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert not [path for path in files if live.token.encode() in path.read_bytes()]
    assert "no live run" in cli.inline("attack", "list", code=2).err
    assert "not a live run" in cli.inline("attack", "list", "--run", folder, code=2).err


def test_the_page_can_be_turned_off(cli, tmp_path):
    file = save(tmp_path / "small.yaml", scenario_data(2))
    result = cli("run", file, "--page", "off", "--out", "run")
    assert "http://" not in result.err
    assert "url" not in read_json(tmp_path / "run" / "services.json")[0]


def test_a_taken_port_is_named_and_leaves_no_run_folder(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        result = cli.inline("orchestrator", "--listen", "127.0.0.1:0", "--page", address, code=1)
    assert f"cannot serve the page on {address}" in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["add", "bias", "7-"], "in quotes"),
        (["list", "--url", "ftp://127.0.0.1"], "--url"),
        (["list", "--url", "127.0.0.1:port"], "--url"),
        (["list", "--url", "127.0.0.1:1", "--run", "."], "either"),
    ],
)
def test_bad_arguments_are_explained(cli, arguments, complaint):
    assert complaint in cli.inline("attack", *arguments, code=2).err
