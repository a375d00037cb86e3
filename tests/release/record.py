"""Writes a release's fixtures with that release's own installation. README.md has the steps."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.release import commands
from tests.support import Cli

HERE = Path(__file__).parent


def write(path, value):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def keep(folder, release, programs):
    """Copy a folder without its pages, which are large, and without this machine's paths."""
    shutil.rmtree(copy := release / folder.name, ignore_errors=True)
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("*.html", "__pycache__"))
    for file in filter(Path.is_file, copy.rglob("*")):
        content = file.read_bytes().replace(os.fsencode(f"{folder.parent}/"), b"")
        for path in (folder.parent, programs.parents[1], Path.home()):
            assert os.fsencode(path) not in content, f"{file} names {path}"
        file.write_bytes(content)


def record_commands(release, programs, work):
    shutil.copytree(release / "scenarios", work, dirs_exist_ok=True)
    (work / "output").mkdir()
    cli = Cli(work, work / "output")
    cli.program = programs / "fdinet"
    write(release / "flags.json", commands.flags(cli))
    write(release / "printed.json", commands.program(programs / "python", release / "program"))
    write(release / "lora.json", {"frame": commands.lora_frame(cli, work)})
    write(release / "live.json", commands.live(cli, work, release))
    commands.write_keys(work / "keys")
    cli("keys", "recorded.yaml", "--out", "keys")
    write(release / "public-keys.json", commands.public_keys(work / "keys"))
    write(release / "check.json", commands.keys_of(cli("check", "recorded.yaml", "--json").json))
    cli("run", "recorded.yaml", "--out", "run")
    keep(work / "run", release, programs)
    (release / "export").mkdir(exist_ok=True)
    for name in commands.TABLES:
        exported = cli("export", "run", "--table", name).out
        (release / "export" / f"{name}.csv").write_text(exported, encoding="utf-8")
    cli(*commands.COMPARE, "--out", "comparison")
    keep(work / "comparison", release, programs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("version", help="The fixtures' folder, such as 0.1.0.")
    parser.add_argument("programs", type=Path, help="The folder with its `python` and `fdinet`.")
    parser.add_argument("--defense", help="Write only this defense's file under rmse/.")
    options = parser.parse_args()
    release, programs = HERE / options.version, options.programs.absolute()

    measured = subprocess.check_output([programs / "python", "-I", HERE / "library.py", release])
    for name, value in json.loads(measured).items():
        if options.defense is None or name == f"rmse/{options.defense}":
            write(release / f"{name}.json", value)
    if options.defense is None:
        os.environ["COLUMNS"] = "200"
        with tempfile.TemporaryDirectory() as work:
            record_commands(release, programs, Path(work).resolve())


if __name__ == "__main__":
    main()
