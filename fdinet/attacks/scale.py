from fdinet.arrays import Floats
from fdinet.attacks.base import Attack, Traffic
from fdinet.settings import setting


class Scale(Attack):
    """Multiplies the estimate."""

    factor: float = setting("The multiplier; -1 flips the sign.")

    def forge(self, traffic: Traffic, state: None) -> Floats:
        return traffic.values * self.factor
