"""The content of summary.json."""

from typing import Any

import numpy as np

from fdinet.results.metrics import Scores, margin, rmse_interval
from fdinet.scenario import Scenario
from orchestrator.storage.run_folder import FORMAT

_MOST_LINKS = 100
# What a simulation has in place of a network's mishaps.
_UNEVENTFUL: dict[str, object] = {
    **{key: [] for key in ("lost_services", "devices", "cut_links", "gaps")},
    **dict.fromkeys(("gap_steps", "rejected_messages"), 0),
}


def summarise(
    scenario: Scenario,
    scores: Scores,
    *,
    status: str,
    steps: int,
    startup_seconds: float | None,
    seconds: float | None,
    **more: object,
) -> dict[str, Any]:
    rmse_by_run, silent = scores.rmse_by_run(), np.flatnonzero(scores.staleness.silent)
    return {
        "format": FORMAT,
        "status": status,
        "name": scenario.name,
        "estimator": scenario.estimator.name,
        "defense": scenario.defense.name,
        "seed": scenario.spec.seed,
        "runs": len(rmse_by_run),
        "steps": steps,
        "nodes": len(scenario.ids),
        **scores.summary(),
        "rmse_margin": margin(rmse_by_run),
        **rmse_interval(scores.summary()["rmse"], rmse_by_run),
        "bytes_per_step": scenario.bytes_per_step,
        "startup_seconds": startup_seconds,
        "rounds_per_second": steps * len(rmse_by_run) / seconds if steps and seconds else None,
        **_UNEVENTFUL | more,
        "silent_nodes": [scenario.ids[node] for node in silent.tolist()] if steps else [],
        "attacked_link_count": int(np.count_nonzero(scores.attacked_steps)),
        "attacked_links": _attacked_links(scenario, scores),
        "compromised_nodes": [scenario.ids[n] for n in np.flatnonzero(scores.compromised).tolist()],
        "falsified_sensors": [
            scenario.ids[n] for n in np.flatnonzero(scores.false_readings).tolist()
        ],
        "false_readings": int(scores.false_readings.sum()),
        "channel_loss": scenario.model.channel.loss,
        "endless": scenario.steps is None,
    }


def _attacked_links(scenario: Scenario, scores: Scores) -> list[dict[str, object]]:
    """Those on which most got through come first."""
    admitted = scores.attacked_steps - scores.caught_steps - scores.lost_steps
    links = np.flatnonzero(scores.attacked_steps)
    return [
        {
            "link": scenario.model.link_name(link),
            "attacked": int(scores.attacked_steps[link]),
            "caught": int(scores.caught_steps[link]),
            "lost": int(scores.lost_steps[link]),
            "targeted": int(scores.targeted_steps[link]),
        }
        for link in links[np.argsort(-admitted[links], kind="stable")][:_MOST_LINKS]
    ]
