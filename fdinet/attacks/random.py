from fdinet.attacks.base import Attack, Traffic
from fdinet.models.batch import Batch
from fdinet.numerics.arrays import Floats, norm
from fdinet.numerics.randomness import Stream
from fdinet.plugins.settings import setting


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
