import numpy as np

from fdinet.models.filtering import KalmanFilter
from fdinet.results.limit import CentralisedLimit
from fdinet.simulation.engine import simulate_chunks
from tests.fdinet.support import scenario


def test_each_run_gets_its_own_filter_also_after_a_reading_is_missing_in_one():
    case = scenario(steps=20)
    (chunk,) = simulate_chunks(case, range(3))
    chunk.readings[8:12, 6] = np.nan
    model = case.model
    predictions = CentralisedLimit(model, 3).predictions(chunk)
    for run in range(3):
        alone, x = KalmanFilter(model, model.C[None], model.R[None]), model.guess[None]
        for row, readings in enumerate(chunk.run(run).readings):
            np.testing.assert_allclose(predictions[row, run], x[0], rtol=0, atol=1e-12)
            x = model.predict(alone.correct(x, readings[None]), row + 1)
