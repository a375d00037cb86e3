from fdinet.attacks.base import Attack, Traffic
from fdinet.numerics.arrays import Floats
from fdinet.plugins.settings import setting


class Scale(Attack):
    """Multiplies the estimate."""

    factor: float = setting("The multiplier; -1 flips the sign.")

    def forge(self, traffic: Traffic, state: None) -> Floats:
        return traffic.values * self.factor
