import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic
from fdinet.models.batch import Batch
from fdinet.numerics.randomness import Stream
from fdinet.plugins.settings import setting


class Drop(Attack):
    """Loses messages."""

    probability: float = setting("The chance that each message is lost.", ge=0, le=1)

    whole_messages = True

    def prepare(self, batch: Batch) -> Stream:
        return batch.uniform("loss", 1, "link")

    def forge(self, traffic: Traffic, state: Stream) -> Forgery:
        lost = traffic.targets & (state.at(traffic.step)[..., 0] < self.probability)
        return Forgery(traffic.values, labels=np.zeros_like(traffic.labels), touched=lost)
