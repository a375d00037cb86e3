"""What `fdinet compose` writes. tests/containers/ runs it."""

import os
import shutil
import stat

import pytest
import yaml

from fdinet import load_scenario
from fdinet.net.keys import load_keys
from orchestrator.compose import setup
from orchestrator.compose.containers import MOSQUITTO_IMAGE, Container, Mount
from orchestrator.compose.files import compose_file
from orchestrator.compose.project import checkout_file
from orchestrator.planning.plan import Plan
from tests.containers.support import scenario_with_user_code
from tests.support import ROOT, bias, save, scenario_data


@pytest.fixture
def compose(cli, tmp_path):
    """Writes a project for a small scenario, and gives its services."""

    def write(*flags, out="project", **changes):
        save(tmp_path / "small.yaml", scenario_data(**changes))
        cli.inline("compose", "small.yaml", "--out", out, *flags)
        return services(tmp_path / out)

    return write


def services(folder):
    return yaml.safe_load((folder / "docker-compose.yml").read_text())["services"]


def test_the_root_file_is_up_to_date():
    expected = checkout_file(Plan(load_scenario("reactor")), "reactor")
    assert (ROOT / "docker-compose.yml").read_text() == expected, "run `fdinet compose --out .`"


def test_the_default_project_has_the_containers_of_the_root_file(cli, tmp_path):
    assert cli.inline("compose", "--out", "project", "--json").json["containers"] == 32
    nodes = [f"node-{number}" for number in range(1, 31)]
    expected = ["setup", "orchestrator", *nodes, "attacker"]
    assert list(services(tmp_path / "project")) == list(services(ROOT)) == expected


@pytest.mark.parametrize("flags", [(), ("--swarm",)])
def test_services_are_confined_and_publish_nothing(compose, flags):
    found = compose(*flags, attacks=[bias("1->2")])
    found.pop("setup", None)
    for service in found.values():
        assert (service["user"], service["read_only"]) == ("10001:10001", True)
        assert service["cap_drop"] == ["ALL"]
        assert not service.keys() & {"cap_add", "ports", "build"}
        assert service["healthcheck"]["test"][:2] == ["CMD", "grep"]
    mounting = [n for n, s in found.items() if any(v[0] == "." for v in s.get("volumes", ()))]
    assert mounting == ["orchestrator"]


def test_each_container_gets_only_its_own_key(compose, tmp_path):
    for name, service in list(compose().items())[1:]:
        keys = [volume for volume in service["volumes"] if volume.startswith("key-")]
        assert keys == [f"key-{name}:/run/secrets:ro"]
    assert not list(tmp_path.rglob("*.key"))
    for name, service in compose("--swarm", out="stack").items():
        assert [secret["source"] for secret in service["secrets"]] == [f"{name}.key"]
    assert {path.parent for path in tmp_path.rglob("*.key")} == {tmp_path / "stack/keys"}


def test_setup_keeps_the_keys_of_the_first_start(tmp_path):
    def start(sensor):
        owner = f"{os.getuid()}:{os.getgid()}"
        words = [tmp_path / "a", owner, "orchestrator", "orchestrator"]
        setup.main(tmp_path / "runs", *words, tmp_path / "b", owner, "node", sensor)
        return load_keys(tmp_path / "b", "node", sensor)

    for folder in ("runs", "a", "b"):
        (tmp_path / folder).mkdir()
    first = start("1")
    assert first == start("1") == load_keys(tmp_path / "a").issue("node", "1")
    assert start("renamed").orchestrator == first.orchestrator


def test_workers_pack_the_sensors(compose):
    found = compose("--workers", 2)
    assert list(found) == ["setup", "orchestrator", "worker-1", "worker-2"]
    assert "--workers=2" in found["orchestrator"]["command"]


def test_names_stay_text(compose):
    found = compose(nodes=["${HOME}", "-x", "a: 'b' #c", "Süd"], name="$(x) services: {}")
    identities = [found[f"node-{number}"]["command"][1] for number in range(1, 5)]
    assert identities == ["--id=$${HOME}", "--id=-x", "--id=a: 'b' #c", "--id=Süd"]
    assert found["setup"]["image"].startswith("fdinet-x-services:")


def test_each_project_and_each_change_has_its_own_image(compose):
    def image(*flags, **changes):
        return compose(*flags, **changes)["orchestrator"]["image"]

    assert image() == image()
    assert len({image(), image(out="other"), image("--seed", 5), image(steps=7)}) == 4


def test_a_project_carries_its_inputs_and_the_users_code(cli, tmp_path):
    cli.inline("compose", scenario_with_user_code(tmp_path / "lab"), "--out", "project")
    shutil.rmtree(tmp_path / "lab")
    cli("check", "project/scenario/scenario.yaml")
    for name in ("node-1", "attacker"):
        assert services(tmp_path / "project")[name]["volumes"][0] == "./scenario:/scenario:ro"


def test_the_attacker_gets_a_users_defense_even_with_shipped_attacks(compose, tmp_path):
    (tmp_path / "mine.py").write_text("from fdinet import Defense\nclass Mine(Defense): ...\n")
    written = compose(defense="mine:Mine", attacks=[bias("2->1")])
    assert "./scenario:/scenario:ro" in written["attacker"]["volumes"]


def test_a_class_from_an_installed_package_is_warned_of(cli, tmp_path):
    scenario = scenario_with_user_code(tmp_path / "lab")
    (tmp_path / "site").mkdir()
    for name in ("fence.py", "fence_limits.py"):
        (tmp_path / "lab" / name).rename(tmp_path / "site" / name)
    done = cli("compose", scenario, "--out", "project", env={"PYTHONPATH": str(tmp_path / "site")})
    assert "'fence:Fence' comes from an installed package" in done.err


def test_containers_can_read_the_scenario_whatever_the_umask(compose, tmp_path):
    before = os.umask(0o077)
    try:
        compose()
    finally:
        os.umask(before)
    for path in ("scenario", "scenario/scenario.yaml"):
        assert (tmp_path / "project" / path).stat().st_mode & stat.S_IROTH


def test_writing_again_keeps_the_runs_and_drops_old_code(compose, tmp_path):
    compose()
    run, old = tmp_path / "project/runs/first", tmp_path / "project/fdinet/defenses/old.py"
    run.mkdir()
    old.touch()
    compose()
    assert run.exists()
    assert not old.exists()


def test_a_folder_of_other_files_is_left_alone(cli, tmp_path):
    (tmp_path / "mine/node").mkdir(parents=True)
    assert "did not write" in cli.inline("compose", "--out", "mine", code=2).err
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["node"]


@pytest.mark.parametrize("arguments", [("missing.yaml",), ("--defense", "oracle")])
def test_bad_input_writes_nothing(cli, tmp_path, arguments):
    cli.inline("compose", *arguments, "--out", "project", code=2)
    assert not (tmp_path / "project").exists()


def test_a_container_may_have_its_own_image_and_mounts():
    broker = Container("broker", [], [Mount("keys/$a", "/keys")], {"image": MOSQUITTO_IMAGE})
    text = compose_file([Container("orchestrator", []), broker], "fdinet:1")
    service = yaml.safe_load(text)["services"]["broker"]
    assert service["image"] == "${FDINET_MOSQUITTO_IMAGE:-eclipse-mosquitto:2}"
    assert service["volumes"] == ["./keys/$$a:/keys:ro"]
