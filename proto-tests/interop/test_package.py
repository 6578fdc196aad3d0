"""The Debian package: what it declares, and its life in a clean Debian."""

import os

import pytest
import yaml

from lab import engine, verify_zone
from lab.packaging import SystemdHost, build_folder, installed_hosts, make_package, network_of
from lab.setup_scene import DAEMONS, ZONE, SetUpScene
from rig import Address, Client, Knot
from rig.daemon import render_config
from rig.programs import ROOT, run

pytestmark = pytest.mark.xdist_group("package")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return make_package(build_folder(), tmp_path_factory.mktemp("package"), "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")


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
def test_under_systemd_the_daemons_run_the_main_job_in_their_sandboxes(lab, package):
    with installed_hosts(package, 2, SystemdHost) as hosts:
        run_main_job(lab, hosts)
        fox = hosts[0]
        for daemon in DAEMONS:
            pid = fox.unit(daemon, "MainPID")
            status = fox.shell(f"cat /proc/{pid}/status").stdout
            assert "CapEff:\t0000000000000400" in status and "NoNewPrivs:\t1" in status
            assert fox.shell(f"stat -c %U /proc/{pid}").stdout == f"hsync-{daemon}\n"
            fox.shell(f"systemctl reload hsync-{daemon}")
        fox.shell("hsync-signer backup /var/backups/hsync/first")
        assert "Read-only file system" in fox.shell("hsync-signer backup /tmp/lost", check=False).stderr

        good = fox.read("combiner.yaml")
        fox.write("combiner.yaml", good + "slip: 1\n")
        assert fox.shell("systemctl reload hsync-combiner", check=False).returncode != 0
        assert "a reload failed" in fox.unit("combiner", "StatusText")
        fox.write("combiner.yaml", good)

        keys = fox.shell(f"hsync-signer key ds {ZONE}").stdout
        fox.shell("systemctl kill --signal KILL hsync-signer")
        lab.wait_for(lambda: (fox.unit("signer", "NRestarts"), fox.unit("signer", "SubState")) == ("1", "running"),
                     "systemd to start the signer again")
        before = [fox.unit(daemon, "MainPID") for daemon in DAEMONS]
        fox.shell("rm -f /usr/sbin/policy-rc.d; dpkg --install /hsync.deb")
        assert not {"0", *before} & {fox.unit(daemon, "MainPID") for daemon in DAEMONS}
        assert fox.shell(f"hsync-signer key ds {ZONE}").stdout.splitlines()[0] == keys.splitlines()[0]
        fox.shell("dpkg --remove hsync")
        assert {fox.unit(daemon, "ActiveState") for daemon in DAEMONS} == {"inactive"}


@pytest.mark.long
def test_under_systemd_the_signer_has_port_53_a_token_and_a_veto_command(lab, package):
    with installed_hosts(package, 1, SystemdHost) as (host,), network_of(host.name):
        owner = Knot(lab, "owner").primary(ZONE).start()
        host.shell("usermod -aG softhsm hsync-signer; echo 1234 >/etc/hsync/pin; runuser -u hsync-signer -- "
                   "softhsm2-util --init-token --free --label dns --pin 1234 --so-pin 12345678")
        veto = 'grep -q RRSIG "$1" && ! touch /var/tmp/escaped && touch /var/lib/hsync/signer/vetted'
        host.write("signer.yaml", render_config({
            "listen": ["127.0.0.2@53"], "storage": "/var/lib/hsync/signer",
            "keystores": [{"id": "hsm", "module": "/usr/lib/softhsm/libsofthsm2.so", "token": "dns",
                           "pin-file": "pin"}],
            "policies": [{"id": "hsm", "keystore": "hsm", "veto-command": ["/bin/sh", "-c", veto, "veto"]}],
            "zones": [{"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe], "policy": "hsm"}]}))
        host.shell("chgrp hsync-signer /etc/hsync/*; chmod 640 /etc/hsync/*; systemctl start hsync-signer")
        signer = Client(Address("127.0.0.2", 53), lab.key)
        lab.wait_for(lambda: signer.serial(ZONE), "the signed zone")
        verify_zone(signer, ZONE)
        host.shell("test -e /var/lib/hsync/signer/vetted")
        keys = yaml.safe_load(host.shell("hsync-signer key list --json").stdout)["keys"]
        assert [key["keystore"] for key in keys] == ["hsm", "hsm"]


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
