from fdinet.defenses.base import Defense, View
from fdinet.numerics.arrays import Bools


class Oracle(Defense):
    """Leaves out exactly the attacked links, and discards exactly the false readings: the
    reference for every other defense. Simulator only."""

    needs_truth = True
    discards_false_readings = True

    def decide(self, view: View, state: None) -> Bools:
        assert view.attacked is not None
        return view.attacked
