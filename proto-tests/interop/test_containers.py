"""The Compose testbed, really run. test_container_setup.py has what needs no engine."""

import json
import re
import shutil
import time

import pytest

from lab.compose_bed import TIMEOUT, ComposeBed
from lab.engine import docker
from rig import wait_for
from rig.programs import ROOT, hsync_program, run
from scenario import ZONE

# In order and on one worker: they share a testbed, and the engine's cache of layers.
pytestmark = pytest.mark.xdist_group("containers")


@pytest.fixture(scope="class")
def shared_bed(tmp_path_factory):
    made = ComposeBed(ROOT)
    programs = tmp_path_factory.mktemp("programs")
    for daemon in ("agent", "combiner", "signer"):
        shutil.copy(hsync_program(f"hsync-{daemon}"), programs)
    with made.building_with(programs, "/programs"):
        made.up()
        yield made


@pytest.fixture
def bed(shared_bed, request):
    """As the last test left it."""
    failures = request.session.testsfailed
    yield shared_bed
    if request.session.testsfailed > failures:
        print(shared_bed.logs())


def wait(condition, what):
    return wait_for(condition, what, TIMEOUT, interval=1)


def assert_validates(bed):
    assert bed.layout.resolver.port == 53
    assert "unbound" in bed.dig(bed.layout.resolver, "+short", "version.bind", "CH", "TXT").stdout
    for name, rcode in (("www", "NOERROR"), ("absent", "NXDOMAIN")):
        response = bed.dig(bed.layout.resolver, "+dnssec", "+time=20", f"{name}.{ZONE}").stdout
        assert f"status: {rcode}" in response and re.search(r";; flags:[ a-z]* ad\b", response), response


def served(bed, provider):
    """The tags in the DNSKEY RRset, and that of the key that signs the data. Asked on the private network."""
    answers = bed.dig(provider.inside(provider.nameserver), "+dnssec", "+rrcomments", "+noall", "+answer",
                      ZONE, "DNSKEY", ZONE, "SOA", asker=f"{provider.label}-nameserver").stdout
    (signing,) = re.findall(r"RRSIG\s+SOA (?:\d+ ){5}(\d+)", answers)
    return set(re.findall(r"key id = (\d+)", answers)), signing


class TestWithBuiltPrograms:
    def test_it_comes_up_and_validates(self, bed):
        assert_validates(bed)
        (fox_keys, fox_zsk), (hare_keys, hare_zsk) = (served(bed, each) for each in bed.layout.providers)
        assert fox_keys == hare_keys and len(fox_keys) == 4 and fox_zsk != hare_zsk
        assert len(bed.dig(bed.layout.parent, "+short", ZONE, "DS").stdout.splitlines()) == 2

        def audited():
            status = bed.status("owl-agent")
            assert len(status["servers"]) == 2 and not status["findings"] and not status["pending"], status
            return True
        wait(audited, "the auditor to be content")

    def test_each_server_is_confined(self, bed):
        services = bed.services()
        assert len(services) == 15
        for name, each in services.items():
            assert each["Config"]["User"] == "10053:10053" and each["HostConfig"]["ReadonlyRootfs"], name
            assert not each["HostConfig"]["PortBindings"], name
        networks = json.loads(docker("network", "inspect", *(f"{bed.project}_{name}"
                                                             for name in ("internet", "fox", "hare"))).stdout)
        assert [(each["Internal"], len(each["Containers"])) for each in networks] == [(True, 14), (True, 4), (True, 4)]
        hare = bed.layout.providers[1]
        for address, reachable in ((hare.nameserver, True), (hare.inside(hare.nameserver), False)):
            result = bed.dig(address, ZONE, "SOA", asker="fox-nameserver", check=False)
            assert (result.returncode == 0) == reachable, result.stdout

    def test_a_rollover_pauses_while_a_provider_is_cut_off(self, bed, tmp_path):
        fox, hare = bed.layout.providers
        old_keys, old_zsk = served(bed, fox)
        serial = bed.status("hare-combiner")["output_serial"]
        # A frozen signer keeps the new key from hare's nameserver, so the cut comes at a known step.
        docker("pause", bed.container("hare-signer"))
        with bed.console(tmp_path / "story", "roll", "zsk", "fox", "--watch") as checker:
            try:
                wait(lambda: len(served(bed, fox)[0]) == 5 and bed.status("hare-combiner")["output_serial"] != serial,
                     "hare's combiner to take the new key")
                bed.script("uplink", "cut", "hare")
            finally:
                docker("unpause", bed.container("hare-signer"))
            wait(lambda: len(served(bed, hare)[0]) == 5, "hare's servers to go on among themselves")
            (new_zsk,) = served(bed, fox)[0] - old_keys

            # Longer than the rest of the rollover would take.
            end = time.monotonic() + 3 * bed.layout.ttl
            while time.monotonic() < end:
                assert_validates(bed)
                assert served(bed, fox) == (old_keys | {new_zsk}, old_zsk)
                time.sleep(2)
            steps = bed.status("fox-agent")["steps"]
            assert any(step["process"] == "ZSK rollover" and "ns1.hare.test." in step["whom"] for step in steps), steps

            bed.script("uplink", "restore", "hare")
            assert checker.wait(TIMEOUT) == 0
        story = (tmp_path / "story").read_text()
        assert re.search(r"ns1\.hare\.test\. +silent", story) and "Never bogus" in story
        new_keys = old_keys - {old_zsk} | {new_zsk}
        assert served(bed, fox) == (new_keys, new_zsk) and served(bed, hare)[0] == new_keys
        assert_validates(bed)

    def test_the_health_checks_can_fail(self, bed):
        assert bed.execute("fox-nameserver", "serves", "other.test.", check=False).returncode == 1
        assert "no daemon listens" in bed.execute("console", "daemon-is-healthy", check=False).stdout
        docker("stop", bed.container("fox-combiner"))
        try:
            wait(lambda: "ledger" in bed.execute("fox-agent", "sh", "-c", "! daemon-is-healthy").stdout, "a failure")
        finally:
            docker("start", bed.container("fox-combiner"))
        wait(lambda: bed.execute("fox-agent", "daemon-is-healthy"), "the agent to recover")

    @pytest.mark.long
    def test_the_volumes_outlast_the_containers(self, bed):
        def state():
            return ([served(bed, each) for each in bed.layout.providers],
                    bed.execute("console", "sh", "-c", "cat /testbed/*/*.yaml /testbed/*/*.conf | sha256sum").stdout)
        before = state()
        bed.script("compose", "rm", "--stop", "--force")
        bed.up()
        assert state() == before
        assert_validates(bed)


@pytest.mark.long
def test_a_clone_compiles_and_validates(tmp_path):
    """Of the last commit. It takes a whole build's time, less whatever the machine's compiler cache saves."""
    made = ComposeBed(tmp_path / "hsync")
    run(["git", "clone", f"file://{ROOT}", tmp_path / "hsync"])
    cache = run(["ccache", "--get-config", "cache_dir"]).stdout.strip()
    with made.building_with(cache, "/root/.cache/ccache"):
        assert "Linking CXX executable bin/hsync-agent" in made.up()
        assert_validates(made)
