"""How a node picks the neighbours to leave out. Each module here is one defense."""

from fdinet.defenses.base import Defense
from fdinet.plugins.registry import Registry

DEFENSES = Registry("defense", __name__, Defense)
