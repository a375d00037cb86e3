"""What attacks, defenses and late messages mean for a message with several parts."""

import shutil
from copy import deepcopy
from dataclasses import fields
from typing import ClassVar

import numpy as np
import pytest

import fdinet
from fdinet.attacks import ATTACKS
from fdinet.defenses import DEFENSES
from fdinet.estimators import ESTIMATORS
from tests.fdinet.estimators.support import (
    EVERY,
    INPUTS,
    LISTENING,
    A,
    B,
    C,
    Intersection,
    Q,
    assert_close,
    awkward,
    simulate,
)
from tests.integration.test_parity import required_settings
from tests.support import ROOT, bias, scenario_data, small

pytestmark = pytest.mark.filterwarnings("error")

Z = np.array([1.0, -2.0, 0.5])
# Sensor 2 has three outputs, and is in slot 1 of sensor 0.
LINK = {"links": ["2->0"], "start": 4}
WHOLE = ["diffusion", "information", Intersection()]


def exchanges(estimator, *attacks, data=None, folder=".", **changes):
    """By step: what sensor 2 sent, and what the estimator of sensor 0 was given for it."""
    base = ESTIMATORS.find(estimator) if isinstance(estimator, str) else type(estimator)
    seen = {}

    class Spy(base):
        def correct(self, exchange, state):
            sent = {name: part[2] for name, part in exchange.sent.items()}
            got = {name: part[0, 1] for name, part in exchange.received.items()}
            seen[exchange.step] = deepcopy((sent, got))
            return super().correct(exchange, state)

    simulate(data or awkward(steps=9), folder, estimator=Spy(), attacks=list(attacks), **changes)
    return seen


def moments(message):
    if "estimate" in message:
        return message["estimate"], message.get("covariance")
    P = np.linalg.inv(message["information_matrix"])
    return P @ message["information_vector"], P


@pytest.mark.parametrize("parts", [[], ["estimate"], ["reading"], ["estimate", "reading"]], ids=str)
def test_a_bias_moves_the_estimate_and_the_reading_together(parts):
    sent, got = exchanges("diffusion", bias(value=Z, parts=parts, **LINK))[5]
    assert_close(got["estimate"] - sent["estimate"], Z * (parts != ["reading"]))
    assert_close(got["reading"] - sent["reading"], C[2] @ Z * (parts != ["estimate"]))


def test_a_bias_moves_the_estimate_that_information_stands_for():
    sent, got = exchanges("information", bias(value=Z, **LINK))[5]
    assert_close(moments(got)[0] - moments(sent)[0], Z)
    np.testing.assert_array_equal(got["information_matrix"], sent["information_matrix"])


@pytest.mark.parametrize(
    ("estimator", "attack", "words"),
    [
        ("information", bias("2->1", parts="reading"), "hold no reading"),
        ("diffusion", {"kind": "replay", "steps": 1, "per_node": 1, "parts": "reading"}, "whole"),
        ("diffusion", bias("2->1", parts="covariance"), "estimate"),
    ],
)
def test_parts_that_mean_nothing_are_refused(estimator, attack, words):
    with pytest.raises(fdinet.InputError, match=rf"attacks\[0\].parts.*{words}"):
        small(estimator=estimator, attacks=[attack])


@pytest.mark.parametrize("estimator", WHOLE, ids=str)
def test_replay_repeats_the_whole_message(estimator):
    seen = exchanges(estimator, {"kind": "replay", "steps": 2} | LINK)
    np.testing.assert_equal(seen[7][1], seen[5][0])


@pytest.mark.parametrize("estimator", WHOLE, ids=str)
def test_a_late_message_is_predicted_forward_without_its_reading(tmp_path, estimator):
    data = awkward(tmp_path, steps=9, clock={"max_age": 2})
    seen = exchanges(estimator, {"kind": "delay", "steps": 2} | LINK, data=data, folder=tmp_path)
    # At steps 4 and 5 the message of step 3 is the newest, and then each is two steps old.
    for step, origin in [(4, 3), (5, 3), (6, 4), (9, 7)]:
        (x, P), got = moments(seen[origin][0]), seen[step][1]
        for k in range(origin, step):
            x, P = A @ x + B @ INPUTS[k - 1], None if P is None else A @ P @ A.T + Q
        assert_close(moments(got)[0], x)
        assert np.isnan(got.get("reading", np.nan)).all()
        if P is not None:
            assert_close(moments(got)[1], P)


@pytest.mark.parametrize("estimator", [*LISTENING, Intersection()], ids=str)
def test_a_link_that_is_left_out_is_as_good_as_lost(estimator):
    def under(attack):
        return simulate(awkward(steps=9), estimator=estimator, attacks=[attack], defense="oracle")

    lost = under({"kind": "drop", "probability": 1} | LINK)
    assert_close(under(bias(value=1e6 * Z, **LINK)).estimates, lost.estimates)
    assert np.abs(under(bias(value=Z, **LINK | {"start": 99})).estimates - lost.estimates).max() > 0


@pytest.mark.parametrize("estimator", WHOLE, ids=str)
def test_without_keys_only_altered_messages_are_lost_though_readings_are_nan(tmp_path, estimator):
    data = awkward(tmp_path, steps=9)

    def lost(value):
        attack = bias(value=value, per_node="max", start=4, stolen_keys=False)
        result = simulate(data, tmp_path, estimator=estimator, attacks=[attack])
        return result.summary["lost_messages"], result.attacked.sum()

    assert lost(0 * Z)[0] == 0
    assert lost(Z) == (24, 24)


@pytest.mark.parametrize("estimator", [*EVERY, Intersection()], ids=str)
def test_every_defense_meets_every_attack(tmp_path, estimator):
    shutil.copy(ROOT / "tests/release/0.1.0/program/mine.py", tmp_path / "released.py")
    on_links = [kind for kind in ATTACKS.shipped() if not ATTACKS.find(kind).sensors_only]
    kinds = [{"kind": kind} | required_settings(ATTACKS.find(kind)) for kind in on_links]
    kinds += [{"kind": "released:Wave", "amplitude": [5, 0]}, {"kind": "released:Echo", "parts": 1}]
    attacks = [
        kind | {"links": ["2->1", "3->1"], "start": 3 + turn, "stop": 3 + turn}
        for turn, kind in enumerate(kinds)
    ]
    data = scenario_data(5, steps=attacks[-1]["stop"], attacks=attacks)
    for defense in [*DEFENSES.shipped(), "released:Fence", "released:Threshold"]:
        result = simulate(data, tmp_path, estimator=estimator, defense=defense)
        assert result.summary["rmse"] < 100, defense
        assert result.attacked[0, 2:].any(axis=1).sum() >= len(attacks) - 1, defense


class Fence(fdinet.Defense):
    def decide(self, view, state):
        return view.residuals > 0.7


@pytest.mark.parametrize("estimator", [*LISTENING, Intersection()], ids=str)
def test_optimal_pushes_every_estimator_up_to_the_defenses_edge(estimator):
    def under(*attacks):
        data = scenario_data(6, steps=30)
        return simulate(data, estimator=estimator, defense=Fence(), attacks=list(attacks))

    attack = {"kind": "optimal", "links": ["2->1", "3->1"], "start": 6, "direction": [0, -1]}
    struck = under(attack)
    assert struck.summary["admitted_attacked"] == 1
    assert (struck.residuals[0, 12:, :2] > 0.65).all()
    assert (struck.estimates - under().estimates)[0, 12:, 0, 1].mean() < -0.03


@pytest.mark.parametrize(
    ("name", "lag"),
    [("consensus", 1), ("kalman-consensus", 0), ("diffusion", 0), ("information", 0)],
)
@pytest.mark.parametrize("recorded", [False, True], ids=["every reading", "gaps"])
def test_optimal_works_out_the_receivers_readings(tmp_path, name, lag, recorded):
    inferred = []

    class Spy(ATTACKS.find("optimal")):
        def observe(self, traffic, state):
            super().observe(traffic, state)
            inferred.append(state._readings[0].copy())

    attack = Spy(direction=[1, 0, 0], max_norm=3, **LINK)
    data = awkward(tmp_path if recorded else None, steps=14, defense="largest")
    readings = simulate(data, tmp_path, estimator=name, attacks=[attack]).readings[0, :, 0, :2]
    known = ~np.isnan(readings[: 14 - lag])
    assert_close(np.array(inferred)[lag:, :2][known], readings[: 14 - lag][known], 1e-7)


class WithSetting(fdinet.Attack):
    parts: int = fdinet.setting("Its own.", default=2)

    def forge(self, traffic, state):
        return traffic.values + self.parts


class WithMethod(fdinet.Attack):
    def parts(self):
        return 2

    def forge(self, traffic, state):
        return traffic.values + self.parts()


class WithConstant(fdinet.Attack):
    parts = 2

    def forge(self, traffic, state):
        return traffic.values + self.parts


class WithClassVar(WithConstant):
    parts: ClassVar[int] = 2


class WithProperty(WithConstant):
    @property
    def parts(self):
        return 2


class Inherited(WithSetting):
    pass


class InheritedMethod(WithMethod):
    pass


@pytest.mark.parametrize(
    "kind",
    [WithSetting, WithMethod, WithConstant, WithClassVar, WithProperty, Inherited, InheritedMethod],
)
def test_a_users_attack_keeps_its_own_parts(kind):
    sent, got = exchanges("diffusion", kind(**LINK))[5]
    assert_close(got["estimate"] - sent["estimate"], 2)
    assert_close(got["reading"] - sent["reading"], C[2] @ [2, 2, 2])
    assert ("parts" in [key.name for key in fields(kind)]) == issubclass(kind, WithSetting)


def test_a_subclass_of_optimal_keeps_its_own_parts():
    class Mine(ATTACKS.find("optimal")):
        parts: int = fdinet.setting("Its own.", default=2)

    mine, shipped = (
        simulate(awkward(steps=6), estimator="diffusion", attacks=[kind(direction=Z, **LINK)])
        for kind in Mine.__mro__[:2]
    )
    np.testing.assert_array_equal(mine.estimates, shipped.estimates)
