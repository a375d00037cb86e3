from fdinet.arrays import Floats, norm
from fdinet.attacks.base import Attack, Traffic
from fdinet.batch import Batch
from fdinet.randomness import Stream
from fdinet.settings import setting


class Random(Attack):
    """Adds a vector with a random direction and a uniformly drawn length."""

    max_norm: float = setting("The greatest length.", ge=0)

    def prepare(self, batch: Batch) -> tuple[Stream, Stream]:
        directions = batch.normal("direction", batch.states, "link")
        lengths = batch.uniform("length", 1, "link")
        return (
            directions.map(lambda draws: draws / norm(draws)[..., None]),
            lengths.map(lambda draws: self.max_norm * draws),
        )

    def forge(self, traffic: Traffic, state: tuple[Stream, Stream]) -> Floats:
        directions, lengths = state
        return traffic.values + lengths.at(traffic.step) * directions.at(traffic.step)
