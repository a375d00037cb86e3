"""What a report needs from the tables, gathered in one pass and in bounded memory."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from fdinet.numerics.arrays import Bools, Floats, Ints
from fdinet.results.staleness import StalenessDetector
from orchestrator.report.downsample import Curve
from orchestrator.report.folder import Run, floats

MOST_STATES = 9
# A diverged estimate is drawn here: its square still fits a float, and infinity would be a gap.
_HUGE = 1e140


class Links:
    """For each link in the tables, by its code, the number of steps of each kind."""

    def __init__(self) -> None:
        self.codes: Ints = np.empty(0, dtype=np.int64)
        self._counts = np.zeros((5, 0), dtype=np.int64)
        self.add(self.codes, *np.zeros((5, 0), dtype=bool))

    def add(self, codes: Ints, *kinds: Bools) -> None:
        places = np.searchsorted(self.codes, codes)
        if (new := np.append(self.codes, -1)[places] != codes).any():
            fresh = np.sort(codes[new])
            fresh = fresh[np.diff(fresh, prepend=-1) > 0]
            before = np.searchsorted(self.codes, fresh)
            self.codes = np.insert(self.codes, before, fresh)
            self._counts = np.insert(self._counts, before, 0, axis=1)
            places = np.searchsorted(self.codes, codes)
        for counts, kind in zip(self._counts, kinds, strict=True):
            counts += np.bincount(places[kind], minlength=len(counts))
        self.targeted, self.attacked, self.caught, self.lost, self.alarms = self._counts

    @property
    def admitted(self) -> Ints:
        admitted: Ints = self.attacked - self.caught - self.lost
        return admitted

    def worst(self) -> Ints:
        """The places of the attacked links. Those on which most got through come first."""
        places = np.flatnonzero(self.attacked)
        return places[np.argsort(-self.admitted[places], kind="stable")]

    def outcomes(self, places: Ints) -> list[str]:
        """Missed if half or more of the altered messages that arrived were used.

        If none arrived, the link is cut, or only lossy if the attack let some messages pass.
        """
        caught, admitted = self.caught[places], self.admitted[places]
        tests = [caught > admitted, admitted > 0, self.targeted[places] > self.attacked[places]]
        return list(np.select(tests, ["caught", "missed", "lossy"], "cut").tolist())


class Aggregate:
    def __init__(self, run: Run, stretches: int) -> None:
        self.run = run
        self.curves: dict[str, Curve] = defaultdict(lambda: Curve(stretches))
        self.links = Links()
        self.steps = 0
        self.first_attack: int | None = None
        self._counts: Counter[str] = Counter()
        self._squared_error = self._injected = self._passed = 0.0
        #: For each sensor: its number of false readings, and the step of the first.
        self.false_readings = np.zeros(len(run.ids), dtype=np.int64)
        self._false_from = np.full(len(run.ids), np.inf)
        self._last_heard = np.zeros(len(run.ids), dtype=np.int64)
        self._silence = StalenessDetector(len(run.ids))
        # Only the silent and the false sensors come from the readings. A summary has the silent.
        tables = ["estimates", "links"] + ["readings"] * (
            run.summary is None or run.attacks_sensors
        )
        for truth, estimates, links, *readings in run.windows(*tables):
            steps = truth["step"].to_numpy()
            self._add_estimates(steps, floats(truth, run.states), estimates)
            for table in readings:
                self._add_readings(steps, table)
            self._add_links(steps, links)
            self.steps = int(steps[-1])
        #: The run's summary, or as much of it as the tables tell.
        self.summary = self._measures() | (run.summary or {})
        #: The sensors whose service had stopped reporting by the end.
        self.down = np.flatnonzero(self._last_heard < self.steps)
        self.compromised = np.flatnonzero(run.compromised_from <= self.steps)
        self.falsified = np.flatnonzero(self.false_readings)

    def judged(self, links: pa.Table) -> Bools:
        """The rows that count as attacked or as honest, by the rules of `Scores`."""
        if np.isinf(self.run.compromised_from).all() and not self.false_readings.any():
            return np.ones(links.num_rows, dtype=bool)
        at = links["step"].to_numpy()
        receivers, senders = (self.run.places(links[end]) for end in ("receiver", "sender"))
        misled = at >= np.minimum(self._false_from[receivers], self._false_from[senders])
        judged: Bools = at < self.run.compromised_from[receivers]
        judged &= links["attacked"].to_numpy() | ~misled
        return judged

    def _begins(self, step: int) -> None:
        self.first_attack = min(step, self.first_attack or step)

    def _add_estimates(self, steps: Ints, truth: Floats, table: pa.Table) -> None:
        at = table["step"].to_numpy()
        places = self.run.places(table["node"])
        self._last_heard[places] = at
        if not (honest_rows := at < self.run.compromised_from[places]).all():
            table, at = table.filter(honest_rows), at[honest_rows]
        values, truth = (
            floats(table, self.run.states).clip(-_HUGE, _HUGE),
            truth.clip(-_HUGE, _HUGE),
        )
        rows = at - steps[0]
        starts = np.flatnonzero(np.diff(rows, prepend=-1))

        def by_step(how: np.ufunc, cells: Floats) -> Floats:
            result = np.full((len(steps), *cells.shape[1:]), np.nan)
            result[rows[starts]] = how.reduceat(cells, starts)
            return result

        nodes = by_step(np.add, np.ones(len(rows)))
        mean = by_step(np.add, values) / nodes[:, None]
        errors = ((values - truth[rows]) ** 2).sum(axis=1)
        spreads = ((values - mean[rows]) ** 2).sum(axis=1)
        for name, squares in (("error", errors), ("disagreement", spreads)):
            self.curves[name].add(steps, np.sqrt(by_step(np.add, squares) / nodes))
            self.curves[f"worst {name}"].add(steps, np.sqrt(by_step(np.fmax, squares)))
        lowest, highest = by_step(np.fmin, values), by_step(np.fmax, values)
        lines = {"truth": truth, "mean": mean, "lowest": lowest, "highest": highest}
        for name, line in lines.items():
            for state, column in enumerate(line.T[:MOST_STATES]):
                self.curves[f"{name} {state}"].add(steps, column)
        scored = errors[(at > self.run.warmup) & ~np.isnan(errors)]
        self._squared_error += float(scored.sum())
        self._counts["errors"] += len(scored)

    def _add_links(self, steps: Ints, table: pa.Table) -> None:
        at = table["step"].to_numpy()
        attacked, excluded, alarm, lost = flags(table)
        codes = self.run.link_codes(table)
        if attacked.any():
            self._begins(int(at[attacked.argmax()]))
        # 0.1.0 and 0.2.0 recorded neither the targets nor the sizes.
        recorded = table.column_names
        targeted = attacked | table["targeted" if "targeted" in recorded else "attacked"].to_numpy()
        targeted &= at < self.run.compromised_from[codes // len(self.run.ids)]
        judged = self.judged(table)
        attacked, alarm = attacked & judged, alarm & judged
        self.links.add(codes, targeted, attacked, attacked & excluded, attacked & lost, alarm)
        by_step = {"attacked": attacked, "true": alarm & attacked, "false": alarm & ~attacked}
        for name, kind in by_step.items():
            counts = np.bincount(at[kind] - steps[0], minlength=len(steps))
            self.curves[name].add(steps, counts.astype(float))
        scored = (at > self.run.warmup) & ~lost & judged
        honest, altered = scored & ~attacked, scored & attacked
        if "injected" in recorded:
            sizes = table["injected"].to_numpy()[altered]
            self._injected += float(sizes.sum())
            self._passed += float(sizes @ table["weight"].to_numpy()[altered])
        kinds = {
            "lost": lost,
            "honest": honest,
            "altered": altered,
            "excluded_honest": honest & excluded,
            "false_alarms": honest & alarm,
            "admitted_attacked": altered & ~excluded,
            "missed_alarms": altered & ~alarm,
        }
        self._counts.update({name: int(np.count_nonzero(kind)) for name, kind in kinds.items()})

    def _add_readings(self, steps: Ints, table: pa.Table) -> None:
        outputs = [name for name in table.column_names[2:] if name != "attacked"]
        heard = ~np.isnan(floats(table, outputs)).all(axis=1)
        cells = np.full((len(steps), len(self.run.ids), 1), np.nan)
        rows = table["step"].to_numpy() - steps[0]
        cells[rows[heard], self.run.places(table["node"])[heard]] = 0
        self._silence.add(int(steps[0]), cells)
        if "attacked" in table.column_names and (false := table["attacked"].to_numpy()).any():
            at, nodes = table["step"].to_numpy()[false], self.run.places(table["node"])[false]
            np.add.at(self.false_readings, nodes, 1)
            np.minimum.at(self._false_from, nodes, at)
            self._begins(int(at[0]))

    def _measures(self) -> dict[str, Any]:
        counts = self._counts
        shares = {
            name: counts[name] / counts[whole] if counts[whole] else None
            for whole, names in (
                ("honest", ("excluded_honest", "false_alarms")),
                ("altered", ("admitted_attacked", "missed_alarms")),
            )
            for name in names
        }
        silent = np.flatnonzero(self._silence.silent).tolist() if self.steps else []
        return shares | {
            "status": "unfinished",
            "runs": 1,
            "admitted_size": self._passed / self._injected if self._injected else None,
            "rmse": math.sqrt(self._squared_error / counts["errors"]) if counts["errors"] else None,
            "rmse_margin": None,
            "lost_messages": counts["lost"],
            "silent_nodes": [self.run.ids[node] for node in silent],
        }


def flags(links: pa.Table) -> tuple[Bools, Bools, Bools, Bools]:
    """For each row: attacked, excluded, alarm, and whether no message counted."""
    attacked, excluded, alarm = (links[n].to_numpy() for n in ("attacked", "excluded", "alarm"))
    return attacked, excluded, alarm, np.isnan(links["residual"].to_numpy())
