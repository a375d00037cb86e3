from fdinet.attacks.base import Attack, Forgery, Traffic, TrafficHistory
from fdinet.models.batch import Batch
from fdinet.plugins.settings import setting


class Delay(Attack):
    """Delivers each message late, labelled with its true step. The receiver uses it only if it is
    at most `clock.max_age` steps old."""

    steps: int = setting("How late each message is.", ge=1)

    whole_messages = True

    def prepare(self, batch: Batch) -> TrafficHistory:
        return TrafficHistory(batch, self.steps)

    def forge(self, traffic: Traffic, state: TrafficHistory) -> Forgery:
        state.record(traffic)
        held = state[traffic.step - self.steps]
        return Forgery(held.values, labels=held.labels * held.targets, message=held.message)
