"""A disk that fills, and a folder that cannot be written."""

import subprocess

import pytest

from tests.faults.support import endless, steps_of
from tests.support import BIN, tables

FDINET = BIN / "fdinet"
# The mounts belong to the shell's own namespace, and end with it.
PRIVATE = ["unshare", "--map-root-user", "--mount"]


def can_mount(folder):
    try:
        probe = [*PRIVATE, "mount", "-t", "tmpfs", "none", folder]
        return subprocess.run(probe, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False


def shell(cli, script, code, mounts=True):
    cli.program, *arguments = [*PRIVATE * mounts, "sh", "-c", script]
    return cli(*arguments, code=code)


def assert_valid(run, summary):
    assert summary["status"] == "failed"
    assert tables(run)["truth"].num_rows == summary["steps"]
    assert steps_of(run, 1).tolist()[: summary["steps"]] == list(range(1, summary["steps"] + 1))


def test_a_full_disk_fails_the_run_and_keeps_the_earlier_parts(cli, tmp_path):
    command = f"{FDINET} run {endless(tmp_path, 'realtime', timeout=60)} --json --out"
    if mounts := can_mount(tmp_path):
        script = f"""
            mkdir disk && mount -t tmpfs -o size=1m none disk
            {command} disk/run &
            until ls disk/run/truth/*1-* >/dev/null 2>&1 || ! kill -0 $!; do sleep 0.05; done
            while kill -0 $! 2>/dev/null; do cat /dev/zero >>disk/filler 2>&-; sleep 0.05; done &
            wait; cp -r disk/run run
        """
    else:
        script = f"ulimit -f 8; {command} run; true"

    result = shell(cli, script, 0, mounts)

    assert "error: cannot write" in result.err
    assert ("No space left" if mounts else "too large") in result.json["error"]
    assert result.json["steps"] > 0 or not mounts
    assert_valid(tmp_path / "run", result.json)


def test_a_read_only_folder_is_named_before_the_run_and_during_it(cli, tmp_path):
    if not can_mount(tmp_path):
        pytest.skip("mounting is not allowed")
    command = f"{FDINET} run {endless(tmp_path, 'realtime', timeout=60)} --json --out"
    script = f"""
        mkdir fixed && mount -t tmpfs -o ro none fixed
        {command} fixed & early=$!
        {command} run &
        until ls run/truth/*1-* >/dev/null 2>&1 || ! kill -0 $!; do sleep 0.05; done
        mount --bind -o ro run/links run/links
        wait $early; echo "early: $?" >&2
        wait $!
    """

    result = shell(cli, script, 1)

    assert "cannot make the run folder fixed: Read-only file system" in result.err
    assert "early: 2" in result.err
    assert "error: cannot write run/links/" in result.err
    assert result.json["steps"] > 0
    assert_valid(tmp_path / "run", result.json)
