"""How many liars and false sensors a whole network can bear."""

from dataclasses import dataclass

from fdinet.models.analysis import adjacency
from fdinet.models.modes import Mode, eigenspaces, modes_in
from fdinet.models.network import Model
from fdinet.models.redundancy import false_sensors
from fdinet.models.robustness import Bounds, Graph, robustness, strong_robustness


@dataclass(frozen=True)
class Tolerance:
    robustness: Bounds
    #: Each mode that some nodes cannot see, with the graph's strong robustness to its sources.
    modes: list[tuple[Mode, int]]
    false_sensors: Bounds | None  # None if the plant is not observable


def tolerance(model: Model) -> Tolerance:
    graph, spaces = Graph(adjacency(model)), list(eigenspaces(model.A, model.C))
    hidden = [mode for space in spaces for mode in modes_in(space) if not mode.sources.all()]
    sets = {mode.sources.tobytes(): mode.sources for mode in hidden}
    strong = {key: strong_robustness(graph, sources) for key, sources in sets.items()}
    return Tolerance(
        robustness(graph),
        [(mode, strong[mode.sources.tobytes()]) for mode in hidden],
        false_sensors(spaces),
    )
