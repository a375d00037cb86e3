import numpy as np
import pytest

import fdinet
from fdinet.runtime.channel import Channel
from tests.support import bias, small


def lost(steps=2000, **channel):
    result = fdinet.simulate(small(5, steps=steps, channel=channel, defense="none"))
    return result, np.isnan(result.residuals[0])


def mean_burst(gone):
    return gone.sum() / (np.diff(gone.astype(int), axis=0, prepend=0) == 1).sum()


@pytest.mark.parametrize(("burst", "length"), [(None, 1 / 0.7), (1, 1), (6, 6)])
def test_losses_have_their_rate_and_burst_length_and_are_no_attack(burst, length):
    result, gone = lost(loss=0.3, burst=burst)
    assert gone.mean() == pytest.approx(0.3, abs=0.02)
    assert mean_burst(gone) == pytest.approx(length, rel=0.08)
    assert abs(np.corrcoef(gone[:, 0], gone[:, 1])[0, 1]) < 0.2
    assert result.summary["lost_messages"] == gone.sum()
    assert not result.attacked.any()
    assert result.scenario.warnings == []


@pytest.mark.parametrize("delay", [2, [1, 3]])
def test_a_message_arrives_after_its_delay_and_the_default_max_age_covers_it(delay):
    model = small(5, channel={"delay": delay}).model
    channel, waits = Channel(model), []
    for step in range(1, 300):
        values = np.full((model.links, 2), float(step))
        arrived, _, labels, _ = channel.carry(step, values, values, np.full(model.links, step))
        assert (arrived[labels > 0, 0] == labels[labels > 0]).all()
        waits += (step - labels[labels > 0]).tolist()
    least, most = np.min(delay), np.max(delay)
    assert set(waits) == set(range(least, most + 1))
    assert model.max_age == most
    assert not lost(30, delay=delay)[1][most:].any()


def test_a_delayed_forgery_counts_as_attacked_while_it_is_in_use():
    scenario = small(2, channel={"delay": 2}, attacks=[bias("2->1", start=5, stop=7)])
    result = fdinet.simulate(scenario, defense="none")
    assert (np.flatnonzero(result.attacked[0, :, 0]) + 1).tolist() == [7, 8, 9]
    assert result.table("links").filter(result.attacked.ravel())["injected"].to_pylist() == [5] * 3


@pytest.mark.parametrize("estimator", ["consensus", "diffusion", "information"])
def test_estimates_and_readings_arrive_on_the_grid(estimator):
    seen = []

    class Spy(fdinet.Defense):
        def decide(self, view, state):
            seen.append(np.append(view.received, view.message.get("reading", [])))
            return ~view.present

    fdinet.simulate(small(channel={"quantum": 0.25}), estimator=estimator, defense=Spy())
    multiples = np.concatenate(seen) / 0.25
    assert multiples == pytest.approx(multiples.round(), abs=1e-9)
    assert len(set(multiples.round())) > 3


@pytest.mark.parametrize(
    ("channel", "advice"),
    [
        ({"loss": 0.8, "burst": 2}, "at least 4"),
        ({"burst": 2}, "needs a 'loss'"),
        ({"delay": [3, 1]}, r"\[least, most\]"),
        ({"loss": 30}, "channel.loss"),
        ({"quantum": 0}, "channel.quantum"),
    ],
)
def test_an_impossible_channel_is_refused(channel, advice):
    with pytest.raises(fdinet.InputError, match=advice):
        small(channel=channel)
