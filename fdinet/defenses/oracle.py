from fdinet.defenses.base import Defense, View
from fdinet.numerics.arrays import Bools


class Oracle(Defense):
    """Leaves out exactly the attacked links: the reference for every other. Simulator only."""

    needs_truth = True

    def decide(self, view: View, state: None) -> Bools:
        assert view.attacked is not None
        return view.attacked
