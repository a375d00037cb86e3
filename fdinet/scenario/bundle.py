"""A scenario together with copies of the files that it names, to be run anywhere."""

import sys
from pathlib import Path
from typing import Any

from fdinet.files.yaml.api import dump_yaml
from fdinet.plugins.loader import PACKAGES, source_path
from fdinet.scenario import Scenario

SCENARIO_FILE = "scenario.yaml"


def named_files(scenario: Scenario) -> list[str]:
    return list(dict.fromkeys(section["file"] for section in _file_sections(scenario.to_dict())))


def bundle(scenario: Scenario) -> dict[str, bytes]:
    """The content of each file, by its path within the bundle."""
    data = scenario.to_dict()
    files: dict[str, bytes] = {}
    places: dict[str, str] = {}
    for section in _file_sections(data):
        if (file := section["file"]) not in places:
            place = f"inputs/{Path(file).name}"
            places[file] = f"inputs/{len(files)}/{Path(file).name}" if place in files else place
            files[places[file]] = (scenario.folder / file).read_bytes()
        section["file"] = places[file]
    if scenario.spec.mqtt is not None:
        # Passwords and keys stay where they are.
        data["mqtt"] = scenario.spec.mqtt.located(scenario.folder)
    for choice in scenario.plugins:
        if choice.file is not None:
            files[source_path(choice.name).as_posix()] = Path(choice.file).read_bytes()
    return _helper_modules(scenario) | files | {SCENARIO_FILE: dump_yaml(data).encode()}


def _helper_modules(scenario: Scenario) -> dict[str, bytes]:
    """What the user's files have imported from their own folders, by path within the bundle."""
    own = [choice for choice in scenario.plugins if choice.file is not None]
    if not own:
        return {}
    imported = {
        Path(file): name.count(".") + 1 + (Path(file).stem == "__init__")
        for name, module in list(sys.modules.items())
        if (file := getattr(module, "__file__", None)) and name.split(".")[0] not in PACKAGES
    }
    return {
        (source_path(choice.name).parent / Path(*file.parts[-depth:])).as_posix(): file.read_bytes()
        for choice in own
        for file, depth in imported.items()
        if file.parts[:-depth] == Path(str(choice.file)).parent.parts and file.is_file()
    }


def _file_sections(data: dict[str, Any]) -> list[dict[str, Any]]:
    sensors = data["sensors"] if isinstance(data.get("sensors"), list) else []
    sections = [data.get("grid"), data.get("network")]
    sections += [data.get("network", {}).get("positions")]
    sections += [data.get("plant", {}).get(key) for key in ("trace", "input")]
    sections += [sensor.get("source", {}) for sensor in sensors]
    return [section for section in sections if isinstance(section, dict) and "file" in section]
