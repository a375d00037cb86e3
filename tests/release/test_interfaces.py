"""The flags, routes, metrics, topics and frames that each release had."""

from tests.release import commands
from tests.release.support import assert_kept
from tests.support import read_json


def test_every_command_keeps_its_flags(cli, release, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    released, present = read_json(release / "flags.json"), commands.flags(cli.inline)

    assert_kept(released, present)
    for command, flags in released.items():
        added = {flag: need for flag, need in present[command].items() if flag not in flags}
        assert "required" not in added.values(), f"{command} needs a new flag: {added}"


def test_check_keeps_its_keys(cli, release):
    checked = cli.inline("check", release / "scenarios" / "recorded.yaml", "--json").json
    assert_kept(read_json(release / "check.json"), commands.keys_of(checked))


def test_a_reading_makes_the_same_lora_frame(cli, release, tmp_path):
    assert commands.lora_frame(cli.inline, tmp_path) == read_json(release / "lora.json")["frame"]


def test_a_live_run_keeps_its_routes_metrics_and_topics_and_reads_the_frame(cli, release, tmp_path):
    assert_kept(read_json(release / "live.json"), commands.live(cli, tmp_path, release))
