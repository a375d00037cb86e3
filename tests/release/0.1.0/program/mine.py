"""A user's defenses and attacks, which between them use all that docs/extending.md offers."""

import numpy as np

from fdinet import Attack, Batch, Defense, Forgery, Traffic, Verdict, View, setting


class Fence(Defense):
    radius: float = setting("The largest smoothed residual to accept.", default=0.5, gt=0)
    memory: float = setting("The weight of the past.", default=0.5, ge=0, lt=1)

    def prepare(self, batch: Batch):
        return {
            "level": np.zeros(batch.shape),
            "share": batch.real / batch.degree[:, None],
            "dither": batch.uniform("dither", 1, "node"),
            "noise": batch.normal("noise", batch.states, per="link"),
        }

    def decide(self, view: View, state):
        state["level"] *= self.memory
        state["level"] += (1 - self.memory) * view.residuals
        surprise = np.abs(np.nan_to_num(view.reading[:, :1] - view.own[:, :1]))
        radius = self.radius + 0.1 * (state["dither"].at(view.step) + surprise)
        outside = view.present & (state["level"] > radius)
        far = np.abs(view.received - view.own[:, None]).max(axis=-1) > view.suspects[:, None]
        gaps = view.gaps * (1 - state["share"][..., None]) + 0.01 * state["noise"].at(view.step)
        return Verdict(excluded=outside, alarm=outside & far, gaps=gaps)


class Threshold(Defense):
    """It answers with a bare mask."""

    def decide(self, view, state):
        return view.residuals > 1


class Wave(Attack):
    amplitude: list[float] = setting("The peak of each state.", per_state=True)
    period: float = setting("Steps for one cycle.", default=40.0, gt=0, le=1000)

    def forge(self, traffic, state):
        phase = 2 * np.pi * (traffic.step - self.start) / self.period
        return traffic.values + np.array(self.amplitude) * np.cos(phase)


class Echo(Attack):
    """Its settings have names that later releases may give to every attack."""

    duty: int = setting("It withholds one message in this many.", default=3, ge=1)
    when: float = setting("The weight of the receiver's estimate.", default=0.5)
    sensors: float = setting("The weight of the past messages.", default=0.1)
    parts: float = setting("The size of the noise.", default=0.2)

    taps_all = True
    eavesdrops = True

    def prepare(self, batch):
        return np.zeros((*batch.shape, batch.states)), batch.uniform("noise", 1, per="link")

    def observe(self, traffic: Traffic, state):
        state[0][...] += traffic.values

    def forge(self, traffic: Traffic, state):
        past, noise = state
        values = self.when * traffic.own[:, None] + self.sensors * past
        values += self.parts * noise.at(traffic.step)
        withheld = traffic.targets & (traffic.step % self.duty == 0)
        touched = traffic.targets | ((traffic.step == self.stop) & (traffic.labels > 0))
        return Forgery(values, np.where(withheld, 0, traffic.labels), touched)
