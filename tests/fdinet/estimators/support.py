"""A network with nothing convenient about it, and a user's estimator."""

import inspect
from typing import ClassVar

import numpy as np

import fdinet
from fdinet.estimators import ESTIMATORS
from tests.support import PATIENCE, save

EVERY = ESTIMATORS.shipped()
KALMAN = [name for name in EVERY if name != "consensus"]
# lfre listens only at a node that is blind to a growing mode.
LISTENING = [name for name in EVERY if ESTIMATORS.find(name).listens and name != "lfre"]

A = np.array([[0.95, 0.2, 0], [-0.1, 0.9, 0.1], [0, 0.05, 1.01]])
B = np.array([[1, 0], [0, 0.5], [0.2, -1]])
Q = np.array([[0.3, 0.1, 0], [0.1, 0.2, -0.05], [0, -0.05, 0.1]])
GUESS, P0 = np.array([4.0, 0, -3]), np.array([[5, 1, 0], [1, 3, 0.5], [0, 0.5, 2]])
C = [
    np.array([[1.0, 0, 0], [0, 1, 1]]),
    np.array([[0, 2.0, -1]]),
    np.array([[1.0, 1, 0], [0, 1, 0], [0.5, 0, 1]]),
    np.zeros((1, 3)),
    np.array([[0, 0, 1.0]]),
]
R = [
    np.array([[0.5, 0.3], [0.3, 0.4]]),
    np.array([[0.2]]),
    np.array([[1, 0.4, -0.2], [0.4, 0.8, 0.1], [-0.2, 0.1, 0.6]]),
    np.array([[1.0]]),
    np.array([[0.05]]),
]
EDGES = [[0, 1], [0, 2], [0, 3], [1, 2], [3, 4]]
COMPLETE = [[a, b] for a in range(len(C)) for b in range(a)]
STEPS = 25
INPUTS = np.random.default_rng(1).normal(size=(STEPS, 2))


def awkward(folder=None, edges=EDGES, noise=1, **changes):
    """With a folder, the input and the readings are recordings, and a third of those is missing."""
    plant = {"states": list("abc"), "A": A.tolist(), "Q": Q.tolist(), "x0": [1, -1, 2]}
    plant |= {"B": B.tolist(), "input": INPUTS[0].tolist()}
    plant |= {"guess": {"mean": GUESS.tolist(), "covariance": P0.tolist()}}
    sensors = [{"id": i, "C": C[i].tolist(), "R": (noise * R[i]).tolist()} for i in range(len(C))]
    if folder is not None:
        plant["input"] = record(folder / "input.csv", INPUTS)
        random = np.random.default_rng(2)
        for sensor in sensors:
            readings = random.normal(0, 3, (STEPS, len(sensor["C"])))
            readings[random.random(readings.shape) < 0.3] = np.nan
            readings[7] = np.nan
            sensor["source"] = record(folder / f"sensor{sensor['id']}.csv", readings)
    data = {"steps": STEPS, "plant": plant, "sensors": sensors, "network": {"edges": edges}}
    return data | {"defense": "none", "clock": {"timeout": PATIENCE}} | changes


def record(path, values):
    columns = [f"v{place}" for place in range(values.shape[1])]
    lines = [",".join(map(str, [k, *row])).replace("nan", "") for k, row in enumerate(values)]
    path.write_text("\n".join([",".join(["k", *columns]), *lines, ""]))
    return {"file": path.name, "columns": columns}


def simulate(data, folder=".", runs=1, **changes):
    return fdinet.simulate(fdinet.Scenario(data | changes, folder), runs=runs)


def assert_close(actual, expected, within=1e-9):
    expected = np.broadcast_to(expected, np.shape(actual))
    np.testing.assert_allclose(actual, expected, rtol=0, atol=within)


class Intersection(fdinet.Estimator):
    """Covariance intersection as a user might write it, trusting numpy with what it is sent."""

    floor: float = fdinet.setting("Added to every variance.", default=0.0, ge=0)

    message: ClassVar = {"estimate": "n", "covariance": "nn", "reading": "m", "beats": ""}

    def prepare(self, batch):
        return {"batch": batch, "P": batch.guess_covariance, "beats": np.zeros(len(batch.nodes))}

    def send(self, estimate, reading, state):
        own = {"covariance": state["P"], "beats": state["beats"]}
        return {"estimate": estimate, "reading": reading} | own

    def correct(self, exchange, state):
        batch, got = state["batch"], exchange.received
        weighted = batch.weights[..., None, None] * np.linalg.inv(got["covariance"])
        omega = (1 - batch.weights.sum(1))[:, None, None] * np.linalg.inv(state["P"])
        innovation = np.nan_to_num(
            exchange.reading - (batch.C @ exchange.estimate[..., None])[..., 0]
        )
        gain = batch.C.mT @ np.linalg.pinv(batch.R)
        M = np.linalg.pinv(omega + weighted.sum(1) + gain @ batch.C, hermitian=True)
        pull = gain @ innovation[..., None] - (weighted @ exchange.gaps[..., None]).sum(1)
        state["P"] = batch.A @ M @ batch.A.T + batch.Q + self.floor * np.eye(batch.states)
        state["beats"] = state["beats"] + 1
        return exchange.estimate + (M @ pull)[..., 0]


def scenario_with_user_estimator(folder, name="fusion:Intersection"):
    """The attacker needs the class too, since `optimal` runs a replica of it."""
    folder.mkdir()
    imports = "from typing import ClassVar\nimport numpy as np\nimport fdinet\n"
    (folder / "fusion.py").write_text(imports + inspect.getsource(Intersection))
    attack = {"kind": "optimal", "links": ["2->0"], "direction": [1, 0, 0], "max_norm": 2}
    data = awkward(folder, estimator={"name": name, "floor": 0.01}, attacks=[attack])
    return save(folder / "scenario.yaml", data)
