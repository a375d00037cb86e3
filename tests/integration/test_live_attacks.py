import pytest

import fdinet
from orchestrator.planning.plan import Plan
from tests.support import PATIENCE, Stage, bias, eventually, rows, small, table


async def running(stage):
    stage.join_all()
    await eventually(lambda: stage.coordinator.membership.slowest_step() > 3, "the first steps")
    return stage.coordinator


async def some_more_steps(coordinator):
    step = coordinator.membership.slowest_step()
    await eventually(lambda: coordinator.membership.slowest_step() > step + 20, "more steps")


async def test_the_saved_scenario_repeats_a_run_whose_attacks_were_changed(tmp_path):
    scenario = small(5, steps=None, attacks=[bias("5->4", start=10**9)])
    async with Stage(scenario, tmp_path / "run", workers=2, tap_all=True) as stage:
        coordinator = await running(stage)
        added = [
            await coordinator.attacks.add(attack)
            for attack in (
                {"kind": "random", "max_norm": 5, "links": ["2->1"]},
                {"kind": "replay", "steps": 7, "per_node": 1},
                {"kind": "optimal", "direction": [1, 0], "links": ["1->3"]},
            )
        ]
        await some_more_steps(coordinator)
        removed = [await coordinator.attacks.remove(number) for number in (2, 1, 3)]
        await some_more_steps(coordinator)
        states = [attack["state"] for attack in coordinator.attacks.listing()]
        coordinator.interrupt()
        await stage.summary()

    assert states == ["ended", "ended", "ended", "active"]
    assert removed[1]["cancelled"]
    struck = {row["step"] for row in rows(tmp_path / "run", "links", attacked=True)}
    assert min(struck) == added[0]["start"] > 3
    again = fdinet.simulate(tmp_path / "run/scenario.yaml")
    for name in ("estimates", "links"):
        assert again.table(name).equals(table(tmp_path / "run", name))
    assert len(scenario.attacks) == 1


@pytest.mark.parametrize(
    ("attack", "message"),
    [
        (bias("3->1"), "does not tap 3->1. Start the run with --tap all"),
        ({"kind": "mimic", "direction": [1, 0], "links": ["2->1"]}, "does not tap"),
        (bias("9->1"), "'9' is no sensor's id"),
        ({"kind": "os:system", "links": ["2->1"]}, "unknown attack"),
    ],
)
async def test_an_attack_out_of_reach_is_refused(tmp_path, attack, message):
    async with Stage(small(attacks=[bias("2->1")]), tmp_path / "run") as stage:
        with pytest.raises(fdinet.InputError, match=message):
            await stage.coordinator.attacks.add(attack)
        assert len(stage.coordinator.attacks.listing()) == 1


def test_tapping_all_needs_no_attack():
    plan = Plan(small(), tap_all=True)
    assert plan.attacker in plan.services
    assert all(route.tapped for route in plan.routes)


@pytest.mark.parametrize("clock", [{}, {"mode": "realtime", "period": 0.02}])
async def test_sensors_in_several_services_are_falsified_from_one_step(tmp_path, clock):
    scenario = small(3, steps=None, clock=clock | {"timeout": PATIENCE})
    async with Stage(scenario, tmp_path, tap_all=not clock) as stage:
        stage.join_all()
        coordinator = stage.coordinator
        await eventually(lambda: coordinator.membership.slowest_step() > 3, "the first steps")
        added = await coordinator.attacks.add({"kind": "bias", "sensors": [1, 3], "value": [5, 0]})
        if not clock:
            await coordinator.attacks.add({"kind": "bias", "from": [2], "value": [1, 0]})
        await eventually(lambda: coordinator.stored > added["start"], "false readings")
        ended = await coordinator.attacks.remove(1)
        await eventually(lambda: coordinator.stored > ended["stop"], "true readings")
        coordinator.interrupt()
        await stage.summary()

    false = [(row["step"], row["node"]) for row in rows(tmp_path, "readings", attacked=True)]
    assert false == [(k, n) for k in range(added["start"], ended["stop"] + 1) for n in (1, 3)]
    if not clock:
        repeated = fdinet.simulate(tmp_path / "scenario.yaml").table("estimates").to_pylist()
        assert rows(tmp_path, "estimates")[: 3 * ended["stop"]] == repeated[: 3 * ended["stop"]]
