"""The Debian package: what it declares, and its life in a clean Debian."""

import contextlib
import os

import pytest

from lab import engine
from lab.packaging import (InstalledHost, build_folder, build_image, container, dependencies_step, make_package,
                           network_of)
from lab.setup_scene import DAEMONS, ZONE, SetUpScene
from rig.programs import ROOT, run

pytestmark = pytest.mark.xdist_group("package")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return make_package(build_folder(), tmp_path_factory.mktemp("package"), "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")


@contextlib.contextmanager
def installed_hosts(package, count):
    """Containers that share a loopback, and have no other network."""
    image = build_image(f"FROM {engine.base_image()}\n{dependencies_step(package)}")
    with contextlib.ExitStack() as stack:
        names = [stack.enter_context(container(image))]
        names += [stack.enter_context(container(image, f"container:{names[0]}")) for _ in range(count - 1)]
        yield [InstalledHost(name, package) for name in names]


def run_main_job(lab, hosts):
    with network_of(hosts[0].name):
        SetUpScene(lab, hosts, "bind").run_main_job()


def test_the_package_has_safe_modes_and_leaves_etc_to_the_operator(package):
    entries = [line.split() for line in run(["dpkg-deb", "--contents", package]).stdout.splitlines()]
    assert {entry[1] for entry in entries} == {"root/root"}
    assert {entry[0] for entry in entries} == {"drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--"}
    assert [entry[5] for entry in entries if entry[0] == "-rwxr-xr-x" and "/hooks/" not in entry[5]] == [
        f"./usr/bin/hsync-{daemon}" for daemon in sorted(DAEMONS)]
    assert all(entry[5].startswith("./usr/") for entry in entries)
    depends = run(["dpkg-deb", "--field", package, "Depends"]).stdout
    assert "libknot" in depends and "dns-root-data" in depends and "-dev" not in depends


def test_installed_in_a_clean_debian_it_runs_the_main_job_and_never_loses_a_key(lab, package):
    with installed_hosts(package, 2) as hosts:
        run_main_job(lab, hosts)
        fox = hosts[0]
        assert 'ExecStart="/usr/bin/hsync-agent" run' in fox.shell(
            "cat /etc/systemd/system/multi-user.target.wants/hsync-agent.service").stdout
        for daemon in DAEMONS:
            assert fox.shell(f"stat -c '%a %U:%G' /etc/hsync/{daemon}.yaml /var/lib/hsync/{daemon}").stdout == (
                f"640 root:hsync-{daemon}\n700 hsync-{daemon}:hsync-{daemon}\n")
        denied = fox.shell("runuser -u hsync-agent hsync-signer status", check=False)
        assert "/etc/hsync/signer.yaml: Permission denied" in denied.stderr

        fox.shell("hsync-signer backup /var/backups/hsync/first")
        keys = fox.shell(f"hsync-signer key ds {ZONE}").stdout
        for daemon in DAEMONS:
            fox.shell(f"hsync-{daemon} stop; flock /var/lib/hsync/{daemon}/lock true")
        inventory = "find /etc/hsync /var/lib/hsync /var/backups/hsync -type f -printf '%p %u %g %m %s %T@\\n' | sort"
        before = fox.shell(inventory).stdout
        assert "signer/keys.db hsync-signer" in before
        assert "keeping /var/lib/hsync" in fox.shell("dpkg --install /hsync.deb; dpkg --purge hsync").stdout
        assert fox.shell(inventory).stdout == before
        assert fox.shell("find /usr /etc/systemd -name 'hsync*'").stdout == ""

        fox.shell("dpkg --install /hsync.deb; runuser -u hsync-signer hsync-signer run >/dev/null 2>&1 &")
        assert lab.wait_for(lambda: fox.shell(f"hsync-signer key ds {ZONE}", check=False).stdout, "the signer") == keys


def test_init_as_root_makes_keys_that_the_agents_user_can_read(package):
    with installed_hosts(package, 1) as (host,):
        assert "There is no /etc/hsync/agent.yaml, so -c FILE" in host.shell("hsync-agent status", check=False).stderr
        host.shell("hsync-agent setup agent.fox.test --address 127.0.0.1 --nameserver ns1.fox.test=127.0.0.2")
        records = host.shell("hsync-agent init").stdout
        assert host.shell("runuser -u hsync-agent hsync-agent init").stdout == records


@pytest.mark.long
def test_a_clone_builds_a_package_that_runs_the_main_job(lab, tmp_path):
    """By the commands of docs/install.md, on what is committed. HSYNC_CMAKE_OPTIONS can pick a quicker build."""
    engine.require()
    clone = tmp_path / "hsync"
    run(["git", "clone", "--quiet", f"file://{ROOT}", clone])
    options = os.environ.get("HSYNC_CMAKE_OPTIONS", "--preset release")
    run(["sh", "-ec", f"cmake {options}; cmake --build $(dirname $(find build -name CMakeCache.txt))"], cwd=clone,
        timeout=3600)
    (cache,) = clone.glob("build/**/CMakeCache.txt")
    with installed_hosts(make_package(cache.parent, tmp_path), 2) as hosts:
        run_main_job(lab, hosts)
