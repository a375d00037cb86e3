"""A live run, and requests to it."""

import http.client
import json
import re
import signal
from contextlib import closing, contextmanager

from tests.support import read_json


class Live:
    def __init__(self, job, folder):
        self.job, self.folder = job, folder
        job.wait_until((folder / "services.json").exists, "the services are up")
        self.link = re.search(r"http://\S+", job.err)[0]
        self.url, self.token = self.link.split("/#token=")
        self.services = read_json(folder / "services.json")
        self.bearer = {"Authorization": f"Bearer {self.token}"}

    def request(self, method, path, body=None, **headers):
        """The status and the text."""
        with closing(http.client.HTTPConnection(self.url.removeprefix("http://"))) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def get(self, path):
        status, text = self.request("GET", path)
        assert status == 200, text
        return json.loads(text)


@contextmanager
def live_run(cli, folder, *arguments, code=1):
    """Ctrl-C ends it."""
    job = cli.start(*arguments, "--out", folder)
    try:
        yield Live(job, folder)
    finally:
        job.process.send_signal(signal.SIGINT)
        job.wait(code)
