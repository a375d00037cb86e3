from fdinet.defenses.base import Selector, View
from fdinet.numerics.arrays import Bools, top


class Largest(Selector):
    """Leaves out the q largest residuals, which is the true maximum of the paper's f."""

    def pick(self, view: View, memory: None) -> Bools:
        return top(view.residuals, view.suspects, among=view.present)
