"""What the Compose testbed's `setup` writes, and whether docker-compose.yml agrees with it. No engine is needed."""

import ipaddress
import re
import sys

import pytest
import yaml

from lab import engine
from rig.programs import ROOT, hsync_program, run, system_program

PREFIX = "10.77"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text().replace("${HSYNC_NET:-10.53}", PREFIX))
SERVERS = {name: service for name, service in COMPOSE["services"].items() if name not in ("setup", "console")}
CHECKS = {"knotd": "knotc -c {} conf-check", "named": "named-checkconf {}", "nsd": "nsd-checkconf {}",
          "unbound": "unbound-checkconf {}"}


def set_up(folder, prefix=PREFIX, programs=None):
    for name in COMPOSE["volumes"]:
        (folder / name).mkdir(parents=True, exist_ok=True)
    programs = programs or hsync_program("hsync-agent").parent
    return run(["env", f"PYTHONPATH={ROOT}/deploy", f"HSYNC_BIN={programs}", sys.executable, "-m", "scenario.console",
                "--dir", folder, "setup", prefix], check=False)


def config(folder, name):
    return folder / name / SERVERS[name]["command"].split()[-1].rpartition("/")[2]


def secrets(folder, *names):
    return {secret for name in names for secret in re.findall(r"[\w+/]{43}=", config(folder, name).read_text())}


@pytest.fixture(scope="module")
def volumes(module_lab):
    result = set_up(module_lab.folder / "volumes")
    assert "Made the secrets" in result.stdout, result.stderr
    return module_lab.folder / "volumes"


@pytest.mark.parametrize("name", SERVERS)
def test_a_service_has_the_addresses_and_the_files_that_its_configuration_names(volumes, name):
    service, path = SERVERS[name], config(volumes, name)
    text = path.read_text()
    lacks_folder = service["build"]["target"] == "hsync"
    assert service["volumes"] == [f"{name}:/testbed/{name}" + (":nocopy" if lacks_folder else "")]
    assert set(re.findall(rf"{volumes}/([\w-]+)", text)) == {name}

    program = service["command"].split()[0]
    if program in CHECKS:
        check, *words = CHECKS[program].format(path.name).split()
        run([system_program(check), *words], cwd=path.parent)
        listening = str(re.findall(r"^ {4}(?:listen|listen-on|ip-address|interface)[: ].*", text, re.MULTILINE))
    else:
        run([hsync_program(program), "check", "-c", path])
        listening = str(yaml.safe_load(text)["listen"])
    addresses = {network: entry["ipv4_address"] for network, entry in service["networks"].items()}
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", listening)) == set(addresses.values())
    for network, address in addresses.items():
        subnet = COMPOSE["networks"][network]["ipam"]["config"][0]["subnet"]
        assert ipaddress.ip_address(address) in ipaddress.ip_network(subnet)


def test_secrets_are_fresh_and_reach_only_those_who_need_them(volumes, tmp_path):
    fox, hare = (secrets(volumes, *(name for name in SERVERS if name.startswith(label))) for label in ("fox", "hare"))
    assert fox and hare and not fox & hare
    assert len(fox & secrets(volumes, "parent")) == 1, "only the key for its own zone"
    set_up(tmp_path)
    assert not secrets(volumes, *SERVERS) & secrets(tmp_path, *SERVERS)
    assert all(folder.stat().st_mode & 0o077 == 0 for folder in volumes.iterdir() if folder.name in SERVERS)


def test_a_second_start_changes_nothing(volumes):
    before = secrets(volumes, *SERVERS)
    assert "set up already" in set_up(volumes).stdout
    assert f"were set up with HSYNC_NET={PREFIX}." in set_up(volumes, "10.78").stderr
    assert "is not two octets" in set_up(volumes, "10.77.0").stderr
    assert secrets(volumes, *SERVERS) == before


def test_a_broken_first_start_is_made_again_but_a_lost_volume_is_not(tmp_path):
    assert "hsync-agent is missing" in set_up(tmp_path, programs=tmp_path).stderr
    assert "Made the secrets" in set_up(tmp_path).stdout
    config(tmp_path, "fox-signer").unlink()
    result = set_up(tmp_path)
    assert result.returncode == 1 and "the volume fox-signer is empty" in result.stderr
    assert config(tmp_path, "hare-signer").exists()


def test_without_an_engine_the_skip_says_why(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(pytest.skip.Exception, match="no container engine: docker is not installed"):
        engine.base_image()
    (tmp_path / "docker").write_text("#!/bin/sh\necho the engine is down >&2\nexit 1\n")
    (tmp_path / "docker").chmod(0o755)
    with pytest.raises(pytest.skip.Exception, match="no container engine: the engine is down"):
        engine.base_image()
