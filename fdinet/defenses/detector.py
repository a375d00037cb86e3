from fdinet.defenses.base import Verdict, View, WithDetector
from fdinet.models.batch import Batch
from fdinet.numerics.randomness import Stream


class Detector(WithDetector):
    """Tests every link with the paper's detector, and leaves out those that fire."""

    def prepare(self, batch: Batch) -> Stream:
        return self.thresholds(batch)

    def decide(self, view: View, state: Stream) -> Verdict:
        fired = view.residuals > state.at(view.step)
        return Verdict(fired, alarm=fired)
