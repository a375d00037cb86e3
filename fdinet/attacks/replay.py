import numpy as np

from fdinet.attacks.base import Attack, Forgery, Tape, Traffic
from fdinet.batch import Batch
from fdinet.settings import setting


class Replay(Attack):
    """At step k, sends the value of step max(1, k - steps), labelled k."""

    steps: int = setting("How old the replayed values are.", ge=1)

    def prepare(self, batch: Batch) -> Tape:
        return Tape(batch, self.steps)

    def observe(self, traffic: Traffic, state: Tape) -> None:
        state.record(traffic)

    def forge(self, traffic: Traffic, state: Tape) -> Forgery:
        old = state[max(self.added_at or 1, traffic.step - self.steps)]
        return Forgery(old.values, labels=np.where(old.labels > 0, traffic.step, 0))
