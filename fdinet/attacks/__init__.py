"""How the attacker rewrites messages. Each module here is one kind of attack."""

from fdinet.attacks.base import Attack
from fdinet.plugins.registry import Registry

ATTACKS = Registry("attack", __name__, Attack)
