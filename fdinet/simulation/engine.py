"""The nodes' own maths in one process, vectorised over runs and nodes."""

from collections.abc import Iterator

import numpy as np

from fdinet.attacks import ATTACKS
from fdinet.attacks.base import Methods
from fdinet.defenses import DEFENSES
from fdinet.errors import InputError
from fdinet.estimators import ESTIMATORS
from fdinet.injection.falsifier import Falsifier
from fdinet.injection.injector import Injector, refuse_forgeries
from fdinet.injection.targets import compromised
from fdinet.injection.transit import sizes_of
from fdinet.models.filtering import noiseless
from fdinet.models.plant import Plant, Readings
from fdinet.numerics.arrays import gather
from fdinet.results.error_curve import ErrorCurve
from fdinet.results.metrics import Scores
from fdinet.results.records import AttackLabels, Chunk, chunk_length
from fdinet.runtime.message_buffer import MessageBuffer
from fdinet.runtime.nodes import Nodes
from fdinet.scenario import Scenario
from fdinet.simulation.precompute import prepared_model

# Runs are simulated together up to this many nodes, beyond which larger arrays gain nothing.
_NODES_AT_A_TIME = 4096


def steps_of(scenario: Scenario) -> int:
    if scenario.has_devices:
        raise InputError(
            f"{scenario.origin}: sensors: real devices cannot be simulated. Use `fdinet run`, or "
            "take out their `source`."
        )
    if scenario.steps is None:
        raise InputError(f"{scenario.origin}: steps: a simulation needs an end. Give --steps.")
    return scenario.steps


def first_attack(scenario: Scenario) -> int | None:
    return min((attack.settings["start"] for attack in scenario.attacks), default=None)


def seed_groups(scenario: Scenario, runs: int) -> list[range]:
    """Run r has the scenario's seed plus r. Each range is simulated in one go."""
    if not isinstance(runs, int | np.integer) or runs < 1:
        raise InputError(f"runs must be a whole number and at least 1, not {runs!r}")
    seeds = range(scenario.spec.seed, scenario.spec.seed + runs)
    size = max(_NODES_AT_A_TIME // len(scenario.ids), 1)
    return [seeds[first : first + size] for first in range(0, runs, size)]


def simulate_chunks(scenario: Scenario, seeds: range) -> Iterator[Chunk]:
    """One run for each seed, side by side, as if in lockstep with nothing lost by accident."""
    steps, runs = steps_of(scenario), len(seeds)
    model = prepared_model(scenario).copies(seeds)
    measurements = scenario.measurements.part(np.tile(np.arange(len(scenario.ids)), runs))
    plant, sensors = (
        Plant(model, scenario.measurements, np.array(seeds)),
        Readings(model, measurements),
    )
    methods = Methods(ESTIMATORS.build(scenario.estimator), DEFENSES.build(scenario.defense))
    attacks = [ATTACKS.build(attack) for attack in scenario.attacks]
    injector = Injector(model, attacks, methods)
    falsifier = Falsifier(model, dict(enumerate(attacks)), methods)
    buffer, attack_labels = MessageBuffer(model), AttackLabels(model)
    nodes = Nodes(model, *methods)
    authenticated = injector.authenticated.any()

    for first in range(1, steps + 1, chunk_length(model)):
        chunk = Chunk.blank(model, first, min(chunk_length(model), steps + 1 - first), runs)
        chunk.reported[:] = True
        chunk.compromised = compromised(attacks, model, chunk.steps)
        if scenario.truth_known:
            chunk.truth = plant.states(chunk.steps)
        for row, step in enumerate(range(first, chunk.last + 1)):
            chunk.estimates[row] = nodes.estimates
            readings, falsified = falsifier.falsify(step, sensors.at(step))
            chunk.readings[row], chunk.falsified[row] = readings, falsified
            if methods.defense.discards_false_readings and falsified.any():
                readings = np.where(falsified[:, None], np.nan, readings)
            sent = nodes.send(readings)
            if recorded := model.layout.recorded_columns:
                chunk.messages[row] = sent[:, recorded]
            transit = injector.tamper(step, gather(sent, model.senders), None, sent)
            if authenticated:
                refuse_forgeries(step, gather(sent, model.senders), transit, injector.authenticated)
            intact = transit.on_time or (transit.labels == step).all()
            received = buffer.deliver(step, transit.values, None if intact else transit.labels)
            if transit.parts:
                touched, added, spared = transit.tampering()
                chunk.attacked[row][touched] = True
                chunk.targeted[row] = chunk.attacked[row]
                chunk.targeted[row][spared] = True
                chunk.injected[row][touched] = sizes_of(added)
            if model.max_age:
                attack_labels.shift(chunk, row, received.waited)
            decisions = nodes.step(step, readings, received, chunk.attacked[row])
            chunk.filtered[row] = decisions.filtered
            chunk.residuals[row] = decisions.residuals
            chunk.excluded[row] = decisions.excluded
            chunk.alarm[row] = decisions.alarm
            chunk.weights[row] = decisions.weights
        yield chunk


def new_scores(
    scenario: Scenario, runs: int = 1, *, curve: bool = False, limit: bool = True
) -> Scores:
    model = scenario.model
    limit &= scenario.truth_known and scenario.measurements.trace is None
    by_step = ErrorCurve(steps_of(scenario)) if curve else None
    return Scores(model, scenario.spec.warmup, runs, limit and not noiseless(model).any(), by_step)


def score(scenario: Scenario, seeds: range) -> Scores:
    """The runs' scores alone."""
    scores = new_scores(scenario, len(seeds), curve=True)
    for chunk in simulate_chunks(scenario, seeds):
        scores.add(chunk)
    return scores
