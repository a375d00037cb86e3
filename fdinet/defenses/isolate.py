from fdinet.defenses.base import Defense, View
from fdinet.numerics.arrays import Bools


class Isolate(Defense):
    """Leaves out every neighbour. A defense that cannot beat it gains nothing from the network."""

    def decide(self, view: View, state: None) -> Bools:
        return view.present
