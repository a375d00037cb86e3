"""Joins the services' records with each other and with the truth, into whole steps."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.models.plant import Plant
from fdinet.net.backlog import MOST_BYTES, weight
from fdinet.numerics.arrays import bounded
from fdinet.protocol.control import Records
from fdinet.protocol.data import LABEL, VALUE
from fdinet.results.records import AttackLabels, Chunk, chunk_length
from orchestrator.planning.plan import Plan
from orchestrator.planning.services import ServiceSpec


class MalformedRecords(ValueError):
    """The service's fault, never ours."""


@dataclass
class _Piece:
    first: int
    last: int
    arrays: dict[str, NDArray[Any]]
    weight: int


class Collector:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._scenario = scenario = plan.scenario
        self._pieces: dict[ServiceSpec, deque[_Piece]] = {
            service: deque() for service in plan.services
        }
        self._plant = Plant(scenario.model, scenario.measurements, scenario.model.seeds[:1])
        self._attack_labels = AttackLabels(scenario.model)
        #: The last step that each service has handed in, and the last that went into a chunk.
        self.received = dict.fromkeys(plan.services, 0)
        self.assembled = 0
        self._held = dict.fromkeys(plan.services, 0)

    @property
    def overflowing(self) -> bool:
        """Some service is further ahead of the slowest than its own backlog could explain."""
        return max(self._held.values()) > 2 * MOST_BYTES

    def skip(self, through: int) -> None:
        """An earlier orchestrator has stored these steps."""
        self.assembled, self.received = through, dict.fromkeys(self.received, through)

    def add(self, service: ServiceSpec, records: Records) -> None:
        if not 1 <= records.first <= records.last:
            raise MalformedRecords("their steps are out of order")
        if records.last > self._plan.timing.steps and service.role != "attacker":
            raise MalformedRecords("their steps are outside the run")
        if records.last > self.received[service]:
            if self._held[service] > 4 * MOST_BYTES:
                raise MalformedRecords("they are too far ahead of the others")
            try:
                arrays = (
                    self._touches(records)
                    if service.role == "attacker"
                    else self._rows(service, records)
                )
            except (KeyError, ValueError) as error:
                raise MalformedRecords("they have the wrong shape") from error
            if not all(
                np.isfinite(arrays.get(key, 0)).all()
                for key in ("estimates", "filtered", "weights")
            ):
                raise MalformedRecords("an estimate is not a number")
            self._pieces[service].append(
                _Piece(records.first, records.last, arrays, weight(records))
            )
            self._held[service] += weight(records)
            self.received[service] = records.last

    def chunks(self, through: int) -> Iterator[Chunk]:
        """The steps not yet given out, up to `through`."""
        while self.assembled < through:
            count = min(through - self.assembled, chunk_length(self._scenario.model))
            chunk = self._assemble(self.assembled + 1, count)
            self.assembled = chunk.last
            yield chunk

    def _rows(self, service: ServiceSpec, records: Records) -> dict[str, NDArray[Any]]:
        model, nodes, links = self._scenario.model, len(service.nodes), len(service.links)
        layout: dict[str, tuple[Any, ...]] = {
            "estimates": (VALUE, nodes, model.states),
            "readings": (VALUE, nodes, model.C.shape[1]),
            "filtered": (VALUE, nodes, model.states * model.layout.filtered),
            "messages": (VALUE, nodes, len(model.layout.recorded_columns)),
            "falsified": (np.uint8, nodes),
            "weights": ("<f4", links),
            "residuals": (VALUE, links),
            "excluded": (np.uint8, links),
            "alarm": (np.uint8, links),
        }
        if model.max_age:
            layout["ages"] = ("<i2", links)
        steps = records.last - records.first + 1
        return {
            name: np.frombuffer(records.columns.get(name, b""), dtype).reshape(steps, *shape)
            for name, (dtype, *shape) in layout.items()
        }

    def _touches(self, records: Records) -> dict[str, NDArray[Any]]:
        steps, links = (np.frombuffer(records.columns[name], LABEL) for name in ("steps", "links"))
        if len(steps) != len(links) or not ((links >= 0) & (links < len(self._plan.tapped))).all():
            raise ValueError
        sizes = np.frombuffer(records.columns["sizes"], VALUE).reshape(len(steps))
        touched = ~np.isnan(sizes)
        sizes = bounded(np.where(touched, sizes, 0.0))
        return {"steps": steps, "links": links, "touched": touched, "sizes": sizes}

    def _assemble(self, first: int, count: int) -> Chunk:
        scenario = self._scenario
        chunk = Chunk.blank(scenario.model, first, count)
        ages = np.zeros(chunk.attacked.shape, np.int64) if scenario.model.max_age else None
        for service in self._plan.node_services:
            for piece in self._overlapping(service, chunk):
                start, stop = max(piece.first, first), min(piece.last, chunk.last) + 1
                rows = slice(start - first, stop - first)
                part = {
                    k: a[start - piece.first : stop - piece.first] for k, a in piece.arrays.items()
                }
                chunk.reported[rows, service.nodes] = True
                for name in ("estimates", "readings", "filtered", "messages", "falsified"):
                    getattr(chunk, name)[rows, service.nodes] = part[name]
                for name in ("residuals", "excluded", "alarm", "weights"):
                    getattr(chunk, name)[rows, service.links] = part[name]
                if ages is not None:
                    ages[rows, service.links] = part["ages"]
        if self._plan.attacker in self._pieces:
            self._mark_touched(chunk)
        if ages is not None:
            for row, waited in enumerate(ages):
                self._attack_labels.shift(chunk, row, waited)
        chunk.compromised = self._plan.compromised(chunk.steps)
        if scenario.truth_known:
            chunk.truth = self._plant.states(chunk.steps)
        return chunk

    def _mark_touched(self, chunk: Chunk) -> None:
        told = np.zeros(len(chunk.steps), dtype=bool)
        for piece in self._overlapping(self._plan.attacker, chunk):
            steps, links = piece.arrays["steps"], piece.arrays["links"]
            within = (chunk.first <= steps) & (steps <= chunk.last)
            cells = (steps[within] - chunk.first, links[within])
            chunk.targeted[cells] = True
            chunk.attacked[cells] = piece.arrays["touched"][within]
            chunk.injected[cells] = piece.arrays["sizes"][within]
            told |= (piece.first <= chunk.steps) & (chunk.steps <= piece.last)
        # An attacker that dies takes its last records with it. Its schedule is the next best word.
        for row in np.flatnonzero(~told).tolist():
            delivered = ~np.isnan(chunk.residuals[row])
            chunk.attacked[row] = delivered & self._plan.scheduled(chunk.first + row)
            chunk.targeted[row] = chunk.attacked[row]

    def _overlapping(self, service: ServiceSpec, chunk: Chunk) -> Iterator[_Piece]:
        pieces = self._pieces[service]
        while pieces and pieces[0].first <= chunk.last:
            piece = pieces[0]
            if piece.last >= chunk.first:
                yield piece
            if piece.last > chunk.last:
                return
            self._held[service] -= pieces.popleft().weight
