"""The hosted nodes of a model, each with its estimator and its defense."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.defenses.base import Defense, View
from fdinet.errors import RunError
from fdinet.estimators.base import Estimator, Exchange
from fdinet.models.batch import Batch, by_degree
from fdinet.models.network import Model
from fdinet.numerics.arrays import Bools, Floats, bounded, gather, times, total
from fdinet.runtime.judging import BoundDefense
from fdinet.runtime.message_buffer import Received
from fdinet.runtime.order import Order


@dataclass(slots=True)
class Decisions:
    """One step's outcome. On a link without a message, the residual is NaN."""

    residuals: Floats  # (links,)
    excluded: Bools
    alarm: Bools
    weights: Floats | Bools  # the share of each link's gap that the defense let through
    filtered: Floats  # (nodes, n), or (nodes, 0) if the estimator has no such estimate


class Nodes:
    """Each step is a call of `send`, and then one of `step`."""

    def __init__(self, model: Model, estimator: Estimator, defense: Defense) -> None:
        #: (nodes, n): the predictions of the present step's state.
        self.estimates: Floats = np.asfortranarray(np.tile(model.guess, (model.hosted, 1)))
        self._model, self._layout = model, model.layout
        self._estimator, self._needs_truth = estimator, defense.needs_truth
        groups = list(by_degree(model, np.arange(model.hosted)))
        if len(alone := np.flatnonzero(model.degree[: model.hosted] == 0)):
            groups.append(alone)
        batches = [Batch(model, group, "defense") for group in groups]
        #: For each batch, its defense and its estimator's state.
        self._groups = [
            (
                BoundDefense(defense, batch),
                estimator.prepare(Batch(model, batch.nodes, "estimator")),
            )
            for batch in batches
        ]
        self._order = Order(model, batches)
        self._one_batch, self._one_node = len(batches) == 1, model.hosted == 1
        self._sends_estimate = self._layout.plain and type(estimator).send is Estimator.send
        self._restrained = type(defense).restrain is not Defense.restrain
        if self._restrained:
            self._back: Floats = np.linalg.pinv(model.A).astype(np.float64)
        self._unfiltered = np.empty((model.hosted, 0))
        self._sent = self.estimates

    def send(self, readings: Floats) -> Floats:
        """(nodes, width): each node's message, given the readings (nodes, m), NaN where missing."""
        self._sent = self.estimates
        if not self._sends_estimate:
            self._sent = np.empty((self._model.hosted, self._layout.width))
            for bound, state in self._groups:
                batch = bound.batch
                with np.errstate(over="ignore", invalid="ignore"):
                    parts = self._estimator.send(
                        batch.of_nodes(self.estimates), batch.of_nodes(readings), state
                    )
                batch.to_nodes(self._sent, self._packed(parts, batch))
        return self._sent

    def step(
        self, step: int, readings: Floats, received: Received, attacked: Bools | None = None
    ) -> Decisions:
        """Use this step's readings and messages. Only the oracle is told what is `attacked`."""
        layout, estimator, of_links = self._layout, self._estimator, self._of_links
        # A plug-in's answer is copied at once, so its type, layout and later life do not matter.
        following = np.empty(self.estimates.shape, order="F")
        filtered = np.empty_like(following) if layout.filtered else self._unfiltered
        outcomes = []
        for (bound, state), span in zip(self._groups, self._order.spans, strict=True):
            batch, estimate, reading = bound.batch, self.estimates, readings
            if not self._one_batch:
                estimate, reading = batch.of_nodes(estimate), batch.of_nodes(reading)
            sent = own = estimate
            if not self._sends_estimate:
                sent = batch.of_nodes(self._sent)
                own = bounded(layout.estimates(sent))
            heard = of_links(received.estimates, batch)
            rows = heard if layout.plain else received.values.take(batch.links, 0)
            present = None if received.present is None else of_links(received.present, batch)
            view = bound.view(step, reading, (sent, own), (rows, heard), present)
            if self._needs_truth and attacked is not None:
                view.attacked = of_links(attacked, batch)
            verdict = bound.judge(view)
            exchange = bound.exchange(view, verdict, estimate)
            if estimator.hears_all:
                exchange.all_readings = readings
            prediction = self._advance(batch, exchange, state, filtered, span)
            if self._restrained:
                free, prediction = prediction, bound.restrain(prediction)
                if layout.filtered:
                    moved = filtered[span] + times(self._back, prediction - bounded(free))
                    filtered[span] = bounded(moved)
            following[span] = prediction
            assert verdict.alarm is not None
            weights = exchange.kept if verdict.gaps is None else _shares(view, exchange)
            outcomes.append((view.residuals, verdict.excluded, verdict.alarm, weights))
        self.estimates = bounded(self._order.by_node(following))

        residuals, excluded, alarm, weights = self._order.by_link(outcomes)
        if received.present is not None:
            residuals = np.where(received.present, residuals, np.nan)
        if layout.filtered:
            filtered = self._order.by_node(filtered)
        return Decisions(residuals, excluded, alarm, weights, filtered)

    def _of_links(self, rows: NDArray[Any], batch: Batch) -> NDArray[Any]:
        """(B, D, ...): the batch's part of an array with a row for each of the model's links."""
        return rows[None] if self._one_node else gather(rows, batch.links)

    def _advance(
        self, batch: Batch, exchange: Exchange, state: object, filtered: Floats, span: slice
    ) -> Floats:
        """The next prediction. Any estimate after the reading goes into `filtered[span]`."""
        shape = exchange.estimate.shape
        if not self._layout.filtered:
            return self._checked(self._estimator.update(exchange, state), shape, "update")
        # Forged numbers may overflow, and whatever comes of that is bounded here.
        with np.errstate(over="ignore", invalid="ignore"):
            x = bounded(self._checked(self._estimator.correct(exchange, state), shape, "correct"))
        filtered[span] = x
        return batch.predict(x, exchange.step)

    def _packed(self, parts: Mapping[str, Floats], batch: Batch) -> Floats:
        for name, shape in self._layout.shapes.items():
            part = parts.get(name) if isinstance(parts, Mapping) else None
            self._checked(part, (len(batch.nodes), *shape), f"send's '{name}'")
        return self._layout.pack(parts, batch.shape[:1])

    def _checked(self, array: Floats | None, shape: tuple[int, ...], source: str) -> Floats:
        if array is None or getattr(array, "shape", None) != shape:
            name = type(self._estimator).__name__
            raise RunError(f"{name}.{source} must be an array of the shape {shape}")
        return array


def _shares(view: View, exchange: Exchange) -> Floats:
    squares = view.residuals**2
    shares = total(exchange.gaps * view.gaps) / np.where(squares > 0, squares, 1.0)
    return np.where(squares > 0, np.fmin(np.fmax(shares, 0.0), 1.0), exchange.kept)
