"""A stack on a swarm of one."""

import pytest

from tests.containers.support import build, call, docker, poll, runs, unavailable
from tests.support import assert_same_tables

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]

STACK = "fdinet-test"
GATEWAY = "docker_gwbridge"


def stack_containers():
    return docker("ps", "-aq", "--filter", f"label=com.docker.stack.namespace={STACK}")


@pytest.fixture
def swarm(engine):
    """Gives a list for the images to remove afterwards."""
    if docker("info", "-f", "{{.Swarm.LocalNodeState}}") != "inactive":
        unavailable("this engine is in a swarm already, which the test will not touch")
    had_gateway = GATEWAY in docker("network", "ls")
    docker("swarm", "init", "--advertise-addr", "127.0.0.1", "--listen-addr", "127.0.0.1:2377")
    images = []
    yield images
    try:
        docker("stack", "rm", STACK)
        poll(lambda: not stack_containers(), "the stack to go")
    finally:
        docker("swarm", "leave", "--force")

    def gateway_gone():
        call("docker", "network", "rm", GATEWAY, check=False)
        return GATEWAY not in docker("network", "ls")

    if not had_gateway:
        poll(gateway_gone, "the swarm's own network to go")
    for image in images:
        docker("rmi", image)


def test_a_stack_gives_the_tables_of_processes(cli, swarm, exact, tmp_path):
    scenario, expected = exact
    folder = tmp_path / "stack"
    written = cli.inline("compose", scenario, "--swarm", "--workers", 3, "--out", folder, "--json")
    build(folder, written.json["image"])
    swarm.append(written.json["image"])

    docker("stack", "deploy", "--resolve-image=never", "-c", folder / "docker-compose.yml", STACK)

    ((run, summary),) = poll(lambda: runs(folder), "the run to end").items()
    assert summary["status"] == "complete"
    assert_same_tables(run, expected)
    poll(lambda: not docker("ps", "-q", "--filter", f"name={STACK}_"), "the services to exit")
