from fdinet.attacks.base import Attack, Forgery, Tape, Traffic
from fdinet.batch import Batch
from fdinet.settings import setting


class Delay(Attack):
    """Delivers each message late, under its own label. It counts only within `clock.max_age`."""

    steps: int = setting("How late each message is.", ge=1)

    def prepare(self, batch: Batch) -> Tape:
        return Tape(batch, self.steps)

    def forge(self, traffic: Traffic, state: Tape) -> Forgery:
        state.record(traffic)
        held = state[traffic.step - self.steps]
        return Forgery(held.values, labels=held.labels * held.targets)
