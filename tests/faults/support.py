"""A run under way, and ways to harm it."""

import os
import re
import signal

from orchestrator.storage.parquet import list_parts
from tests.support import bias, read_json, save, scenario_data, table

# Shorter, and a busy machine would pass for a lost service.
TIMEOUT = 1.5
CLOCKS = {"lockstep": {}, "realtime": {"mode": "realtime", "period": 0.02}}
# Flat out, a run would end before the harm is done, or starve the test on a busy machine.
PACED = """
import os, time
from fdinet.defenses.none import NoDefense

class Paced(NoDefense):
    def decide(self, view, state):
        if not os.path.exists("hurry"):
            time.sleep(0.01)
        return super().decide(view, state)
"""


def endless(folder, clock="lockstep", nodes=3, timeout=TIMEOUT, **changes):
    changes = {"steps": None, "attacks": [bias("2->1")]} | changes
    if clock == "lockstep":
        (folder / "paced.py").write_text(PACED)
        changes["defense"] = {"name": "paced:Paced"}
    data = scenario_data(nodes, clock=CLOCKS[clock] | {"timeout": timeout}, **changes)
    return save(folder / "endless.yaml", data)


def stored(run):
    return max((part.last for part in list_parts(run / "truth")), default=0)


def steps_of(run, node):
    estimates = table(run, "estimates")
    return estimates["step"].to_numpy()[estimates["node"].to_numpy() == node]


class Victim:
    """A command that writes the folder `run`, once it has stored its first steps."""

    def __init__(self, job, run):
        self.job, self.run = job, run
        job.wait_until(lambda: stored(run), "the first records")
        listed = read_json(run / "services.json")
        self.services = {service.get("name", "orchestrator"): service for service in listed}

    def signal(self, name, number=signal.SIGKILL):
        os.kill(self.services[name]["pid"], number)

    def hurry(self):
        (self.run.parent / "hurry").touch()

    def says(self, words):
        self.job.wait_until(lambda: words in self.job.err, f"'{words}'")

    def goes_on(self, *nodes):
        """Wait for rows of these nodes at steps that are not stored yet."""
        before = stored(self.run)
        self.job.wait_until(
            lambda: (
                stored(self.run) > before
                and all(steps_of(self.run, node).max(initial=0) > before for node in nodes)
            ),
            f"new rows of {nodes}",
        )

    def goes_on_without(self, dead, alive):
        def lead():
            return steps_of(self.run, alive)[-1] - steps_of(self.run, dead)[-1]

        self.job.wait_until(lambda: lead() > 10, "a lead")

    def given_up(self):
        """For each time that a node stopped waiting, for whom."""
        logs = "".join(log.read_text() for log in (self.run / "logs").glob("node*"))
        return re.findall("no longer waiting for (.*)", logs)

    def interrupt(self):
        self.job.process.terminate()
        return self.job.wait(code=1).json


def launch(cli, file, *flags):
    run = file.parent / "run"
    return Victim(cli.start("run", file, "--out", run, "--json", *flags), run)


def lost(summary):
    return [loss["service"] for loss in summary["lost_services"]]
