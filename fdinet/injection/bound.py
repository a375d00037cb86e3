"""One attack at work on one batch of its victims."""

from typing import NamedTuple

import numpy as np

from fdinet.attacks.base import Attack, Forgery, Traffic, Victims, common
from fdinet.errors import RunError
from fdinet.injection.targets import Targets
from fdinet.injection.transit import NO_LINKS, Tampering, Transit
from fdinet.models.messages import ESTIMATE
from fdinet.numerics.arrays import Bools, Floats, Ints, bounded, gather


class _Slots(NamedTuple):
    """Some of a batch's slots."""

    mask: Bools  # (B, D)
    places: Ints  # in the mask, counted with B running fastest
    links: Ints

    @classmethod
    def of(cls, mask: Bools, batch: Victims) -> "_Slots":
        (places,) = mask.ravel("F").nonzero()
        return cls(mask, places, batch.links.ravel("F").take(places))

    def take(self, rows: Floats) -> Floats:
        """`rows[mask]` in the order of `links`, for rows (B, D, width)."""
        return rows.T.reshape(rows.shape[2], -1).take(self.places, 1).T


class BoundAttack:
    def __init__(self, attack: Attack, targets: Targets, batch: Victims) -> None:
        self.attack = attack
        self._targets = targets
        self.batch = batch
        self._layout = batch.model.layout
        self._state = attack.prepare(batch)
        self._tapped = gather(targets.tapped, batch.links) & batch.real
        #: The untapped links' cells in the batch's rows, counted with B running fastest.
        self._hidden = np.flatnonzero(np.tile(~self._tapped.ravel("F"), self._layout.width))
        self._ones = self._tapped.astype(np.int64)
        self._aimed_at: Bools | None = None
        self._when = common(attack, "when")
        self._zeros = np.zeros(len(batch.nodes), np.int64)
        self._started = self._zeros.copy()
        self._observes = type(attack).observe is not Attack.observe

    def concerns(self, step: int) -> bool:
        return self.attack.listening(step) if self._observes else self.attack.active(step)

    def apply(self, step: int, transit: Transit, sent: Floats | None) -> None:
        attack, layout, links = self.attack, self._layout, self.batch.links
        # The simulator knows the untapped links too, but must hide them as the proxy would.
        rows = gather(transit.values, links)
        if transit.on_time:
            labels = self._ones * step
            rows.T.put(self._hidden, 0.0)
        else:
            labels = gather(transit.labels, links) * self._tapped
            rows = np.where(labels[..., None] <= 0, 0.0, rows)
        targets = self._aim(step)
        shown = targets.mask.copy("F")
        values = self._estimates(rows, labels)
        age = self._age(step, values, labels, shown)
        traffic = Traffic(step, values, labels, shown, message=layout.unpack(rows), age=age)
        if self._when is not None:
            shown &= self._attacking(traffic)
        if attack.eavesdrops and sent is not None:
            own = gather(sent, self.batch.nodes)
            traffic.own, traffic.own_message = bounded(layout.estimates(own)), layout.unpack(own)
        if self._observes:
            attack.observe(traffic, self._state)
            if not attack.active(step):
                return
        # An attack may change the arrays that it is shown.
        rows, honest = rows if layout.plain else rows.copy(), traffic.values.copy("K")
        answer = attack.forge(traffic, self._state)
        forgery = answer if isinstance(answer, Forgery) else Forgery(answer)
        if shown.tobytes("F") != targets.mask.tobytes("F"):
            targets = _Slots.of(shown, self.batch)
        touched, spared = targets, NO_LINKS
        if forgery.touched is not None:
            mask = np.asarray(forgery.touched & self._tapped & self._attacking(traffic), bool)
            touched = _Slots.of(mask, self.batch)
            spared = _Slots.of(targets.mask & ~mask, self.batch).links
        transit.values[touched.links] = touched.take(self._forged_rows(forgery, rows, honest))
        added = np.asarray(touched.take(forgery.values - honest), np.float64)
        transit.parts.append(Tampering(touched.links, added, spared))
        if forgery.labels is not None:
            transit.relabel(touched.links, forgery.labels.ravel("F").take(touched.places))

    def _aim(self, step: int) -> _Slots:
        """The targets, which are looked up again only once they have changed."""
        if (links := self._targets.at(step)) is not self._aimed_at:
            mask = gather(links, self.batch.links) & self._tapped
            self._aimed_at, self._aimed = links, _Slots.of(mask, self.batch)
        return self._aimed

    def _attacking(self, traffic: Traffic) -> Bools:
        """(B, 1): the receivers whose attack has begun, and is on duty."""
        return (traffic.age[:, None] > 0) & self._targets.on_duty(traffic.step)

    def _age(self, step: int, values: Floats, labels: Ints, targets: Bools) -> Ints:
        if (when := self._when) is None:
            return self._zeros + max(step - self.attack.start + 1, 0)
        if self.attack.active(step):
            names = self.batch.model.state_names
            column = when["output"] - 1 if "output" in when else names.index(when["state"])
            seen = values[..., column]
            holds = (when.get("above", -np.inf) <= seen) & (seen <= when.get("below", np.inf))
            met = (holds & targets & (labels > 0)).any(axis=1)
            self._started[met & (self._started == 0)] = step
        return np.where(self._started > 0, step - self._started + 1, 0)

    def _estimates(self, rows: Floats, labels: Ints) -> Floats:
        if ESTIMATE in self._layout.shapes:
            return self._layout.estimates(rows)
        heard = labels > 0
        estimates = np.zeros((*heard.shape, self.batch.states))
        estimates[heard] = self._layout.estimates(rows[heard])
        return estimates

    def _forged_rows(self, forgery: Forgery, rows: Floats, estimates: Floats) -> Floats:
        layout, name = self._layout, type(self.attack).__name__
        if getattr(forgery.values, "shape", None) != estimates.shape:
            raise RunError(
                f"{name}.forge must give values shaped like traffic.values, {estimates.shape}"
            )
        if not layout.plain:
            parts = common(self.attack, "parts")
            rows = layout.moved(rows, estimates, forgery.values, self.batch.neighbour_C, parts)
        elif not forgery.message:
            return forgery.values
        forged = layout.unpack(rows)
        for key, part in (forgery.message or {}).items():
            if key not in forged or getattr(part, "shape", None) != forged[key].shape:
                raise RunError(f"{name}.forge: '{key}' is not shaped like a part of the message")
            forged[key] = part
        return layout.pack(forged, self.batch.shape)
