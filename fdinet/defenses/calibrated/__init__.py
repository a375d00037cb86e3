"""Tests each link against the spread that honest links have shown. docs/defenses.md derives it."""

from fdinet.defenses.base import Defense, Verdict, View
from fdinet.defenses.calibrated.watch import Watch
from fdinet.models.batch import Batch
from fdinet.plugins.settings import setting


class Calibrated(Defense):
    """Leaves out a link only while it strays further than honest ones do, now or on average.
    It does well on some plants and badly on others: see [defenses](defenses.md#results)."""

    false_alarm_rate: float = setting(
        "The largest share of honest messages that may raise an alarm.",
        default=0.01,
        ge=1e-12,
        le=0.03,
    )
    accuracy: float = setting(
        "Honest meters may differ steadily by twice this share of the state's size: 1 V of 250 V. "
        "Set 0 for sensors with no steady error.",
        default=0.004,
        ge=0,
        le=1,
    )
    calibration: int = setting(
        "The number of a node's own readings after which the spread that it has learnt can grow "
        "no further.",
        default=60,
        ge=10,
    )

    def prepare(self, batch: Batch) -> Watch:
        return Watch(
            batch, self.quota(batch), self.false_alarm_rate, self.accuracy, self.calibration
        )

    def decide(self, view: View, state: Watch) -> Verdict:
        return state.judge(view)
