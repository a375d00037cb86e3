import numpy as np

from orchestrator.report.downsample import Curve


def test_a_million_steps_keep_their_spikes_gaps_and_ends():
    steps = np.arange(1, 1_000_001)
    values = np.sin(steps / 7)
    values[[12_344, 777_776]] = 50, -50
    values[300_000:400_000] = np.nan
    curve = Curve(100)
    for part in np.array_split(steps, 37):
        curve.add(part, values[part - 1])
    assert len(curve.steps) <= 202
    assert {1, 12_345, 777_777, 1_000_000} <= set(curve.steps.tolist())
    assert np.isnan(curve.values).any()
    np.testing.assert_array_equal(curve.values, values[curve.steps - 1])


def test_a_short_curve_is_kept_whole():
    curve = Curve(100)
    curve.add(np.arange(1, 201), np.ones(200))
    assert len(curve.steps) == 200
