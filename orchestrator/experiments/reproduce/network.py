"""The reactor's network, with the links that the paper attacks."""

import numpy as np
import pyarrow as pa

from orchestrator.experiments.reproduce.results import Plot, Section
from orchestrator.experiments.reproduce.trials import example
from orchestrator.pages import figures


def section() -> Section:
    scenario = example("reactor")
    model, described = scenario.model, scenario.to_dict()
    places = np.array([sensor["position"] for sensor in described["sensors"]])
    tapped = {link for attack in described["attacks"] for link in attack["links"]}
    attacked = np.array([model.link_name(link) in tapped for link in range(model.links)])
    starts, ends = places[model.senders], places[model.receivers]

    segments = np.stack([starts, ends, np.full_like(ends, np.nan)], axis=1)
    x, y = segments[model.senders < model.receivers].reshape(-1, 2).T
    links = figures.series("link", x, y)[0] | {"line": {"color": "#b6bec7", "width": 1}}
    x, y = segments[attacked].reshape(-1, 2).T
    arrows = figures.series("attacked in Case 2", x, y, 1, mode="lines+markers")[0]
    arrows["marker"] |= {"symbol": "arrow", "angleref": "previous", "standoff": 11}
    arrows["marker"]["size"] = [0, 13, 0] * len(tapped)
    sensors = figures.series("sensor", *places.T, mode="markers+text")[0]
    sensors |= {
        "text": list(map(figures.text, model.ids)),
        "textfont": {"color": "#fff", "size": 11},
    }
    sensors["marker"]["size"] = 21
    figure = figures.figure(
        [links, arrows, sensors],
        figures.axis("x", range=[0, 30], constrain="domain"),
        figures.axis("y", range=[0, 30], constrain="domain", scaleanchor="x"),
    )

    ids = np.array(model.ids)
    data = {"sender": ids[model.senders], "receiver": ids[model.receivers], "attacked": attacked}
    for end, (x, y) in (("sender", starts.T), ("receiver", ends.T)):
        data |= {f"{end}_x": x, f"{end}_y": y}
    return Section(
        "network",
        "The network",
        [
            f"{model.hosted} sensors watch a stirred-tank reactor over {model.links // 2} links, "
            f"with {model.degree.min()} to {model.degree.max()} neighbours each. The paper gives "
            "its graph only as a picture, so this one is ours: it holds every link that the text "
            "names, and node 5 has the six neighbours that the text lists."
        ],
        plots=[Plot("topology", "Sensors and links", figure, pa.table(data), tall=True)],
    )
