import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic, TrafficHistory
from fdinet.models.batch import Batch
from fdinet.plugins.settings import setting


class Replay(Attack):
    """At step k, sends the message of step max(1, k - steps), labelled k."""

    steps: int = setting("How old the replayed values are.", ge=1)

    whole_messages = True

    def prepare(self, batch: Batch) -> TrafficHistory:
        return TrafficHistory(batch, self.steps)

    def observe(self, traffic: Traffic, state: TrafficHistory) -> None:
        state.record(traffic)

    def forge(self, traffic: Traffic, state: TrafficHistory) -> Forgery:
        old = state[max(self.added_at or 1, traffic.step - self.steps)]
        labels = np.where(old.labels > 0, traffic.step, 0)
        return Forgery(old.values, labels=labels, message=old.message)
