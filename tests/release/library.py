"""Measures the library. It imports nothing of the tests, so a release's own Python can run it."""

import dataclasses
import inspect
import json
import sys
from functools import reduce
from pathlib import Path

import yaml

import fdinet

CALLABLES = (
    *("load_scenario", "simulate", "setting", "Scenario", "Verdict", "Forgery"),
    *("Scenario.to_dict", "Scenario.replace", "Result.table", "Batch.uniform", "Batch.normal"),
    *("Defense.prepare", "Defense.decide", "Attack.prepare", "Attack.observe", "Attack.forge"),
)
RECORDS = ("View", "Verdict", "Traffic", "Forgery", "Defense", "Attack")
UNDOCUMENTED = {("Scenario", "origin"), ("View", "attacked")}


def choices(release):
    return yaml.safe_load((release / "choices.yaml").read_bytes())


def api():
    return {
        "names": {name: inspect.isclass(getattr(fdinet, name)) for name in fdinet.__all__},
        "signatures": {name: _signature(name) for name in CALLABLES},
        "fields": {name: _fields(name) for name in RECORDS},
        "errors": {
            "InputError is a ValueError": issubclass(fdinet.InputError, ValueError),
            "RunError is a RuntimeError": issubclass(fdinet.RunError, RuntimeError),
        },
    }


def _signature(name):
    """The ways in which each parameter can be given, so that a new way is only an addition."""
    parameters = inspect.signature(reduce(getattr, name.split("."), fdinet)).parameters
    ways, required = {}, []
    for place, (key, parameter) in enumerate(parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            ways["**"] = {}
        elif (name, key) not in UNDOCUMENTED:
            ways[key] = {"keyword": parameter.kind is not parameter.POSITIONAL_ONLY}
            if parameter.kind is not parameter.KEYWORD_ONLY:
                ways[key]["position"] = place
            if parameter.default is parameter.empty:
                required.append(key)
            elif isinstance(parameter.default, str | int | float | None):
                ways[key]["default"] = parameter.default
    return {"parameters": ways, "required": required}


def _fields(name):
    fields = dataclasses.fields(getattr(fdinet, name))
    return {field.name: True for field in fields if (name, field.name) not in UNDOCUMENTED}


def scenarios(release):
    """How each scenario, defense, attack, generator and example is read, and what comes of it."""
    listed, found = choices(release), {}
    for file in sorted((release / "scenarios").glob("*.yaml")):
        scenario = fdinet.load_scenario(file)
        found[file.name] = {"to_dict": scenario.to_dict()}
        if scenario.steps is not None:
            found[file.name]["summary"] = fdinet.simulate(scenario, runs=2).summary
    small = _small(release)
    for name, settings in listed["defenses"].items():
        found[f"defense {name}"] = {
            "defaults": small.replace(defense=name).to_dict()["defense"],
            "changed": small.replace(defense={"name": name} | settings).to_dict()["defense"],
        }
    for kind, attack in _attacks(release).items():
        found[f"attack {kind}"] = small.replace(attacks=[attack]).to_dict()["attacks"][0]
    nine = small.to_dict()["sensors"] | {"count": 9}
    for kind in listed["generators"]:
        result = fdinet.simulate(small, steps=6, sensors=nine, network={"generate": kind})
        found[f"generate {kind}"] = " ".join(result.links)
    for name in listed["examples"]:
        example = fdinet.load_scenario(name)
        found[f"example {name}"] = {"states": example.states, "sensors": len(example.ids)}
    found["default RMSE"] = fdinet.simulate(keep=0).summary["rmse"]
    return found


def rmse(release, defense):
    """One defense under each attack, and under the first with its settings changed."""
    small, attacks = _small(release).replace(defense=defense), _attacks(release)
    found = {"clean": fdinet.simulate(small).summary["rmse"]}
    for kind, attack in attacks.items():
        found[kind] = fdinet.simulate(small, attacks=[attack]).summary["rmse"]
    changed = {"name": defense} | choices(release)["defenses"][defense]
    summary = fdinet.simulate(small, defense=changed, attacks=[attacks["bias"]]).summary
    found["changed"] = {key: summary[key] for key in ("rmse", "false_alarms", "missed_alarms")}
    return found


def _small(release):
    return fdinet.load_scenario(release / "scenarios" / "small.yaml")


def _attacks(release):
    return {
        kind: {"kind": kind, "per_node": 1, "start": 66} | settings
        for kind, settings in choices(release)["attacks"].items()
    }


if __name__ == "__main__":
    release = Path(sys.argv[1])
    measured = {f"rmse/{name}": rmse(release, name) for name in choices(release)["defenses"]}
    print(json.dumps(measured | {"api": api(), "scenarios": scenarios(release)}))
