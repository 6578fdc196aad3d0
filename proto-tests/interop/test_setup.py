"""`hsync-agent setup`: the files that it writes, and its lines in real BIND and Knot."""

import json
import re
import stat

import dns.tsig
import pytest
import yaml

from lab.setup_scene import DAEMONS, Host, SetUpScene, printed_lines
from rig import Key, RigError
from rig.programs import run, system_program

FILES = ["agent.yaml", "combiner.yaml", "for-bind.txt", "for-knot.txt", "signer.yaml"]
LEAST = ["agent.fox.test", "--address", "127.0.0.10", "--nameserver", "ns1.fox.test=127.0.0.53"]
MOST = ["Agent.FOX.test.", "--address", "127.0.0.10@53", "--address", "::1", "--software", "KNOT",
        "--nameserver", "ns1.fox.test=127.0.0.53", "--nameserver", "NS1.fox.test.=::1@5353",
        "--nameserver", "ns.other.test=127.0.0.54", "--primary", "fox.test=127.0.0.1", "--resolver", "127.0.0.2",
        "--customer", "a.test=127.0.0.3", "--customer", "b.test=::1@5354"]


def set_up(host, words, check=True):
    return run(host.command("agent", "setup", *words, *host.setup_options), check=check)


def secrets_in(host, daemon):
    return {key["id"].split(".")[0]: key["secret"] for key in yaml.safe_load(host.read(f"{daemon}.yaml"))["keys"]}


@pytest.mark.parametrize("owner_software", ["bind", "knot"])
def test_two_providers_sign_a_zone_from_what_was_written_and_printed(lab, owner_software):
    scene = SetUpScene(lab, [Host(lab.folder / label) for label in ("fox", "hare")], owner_software)
    scene.run_main_job()
    for each in scene.providers:
        checks = json.loads(each.run("agent", "doctor", "--json", check=False).stdout)["checks"]
        assert [check for check in checks if check["result"] != "ok" and check["check"] != "clock"] == []

        agent = each.server.client(Key(f"primary.agent.{each.domain}", secrets_in(each.host, "agent")["primary"]))
        agent.update(each.domain, add=[f"_dsboot.a.test._signal.ns1 2 CDS 1 13 2 {'ab' * 32}"])
        for forbidden in ("agent 2 A 192.0.2.1", 'www 2 URI 1 1 "dns://x/"'):
            with pytest.raises((RigError, dns.tsig.PeerBadKey), match="REFUSED|know the key"):
                agent.update(each.domain, add=[forbidden])


@pytest.mark.parametrize("words", [LEAST, MOST], ids=["least", "most"])
def test_the_files_pass_every_programs_check(tmp_path, words):
    host = Host(tmp_path / 'a "b" #c: \\ü')
    set_up(host, words)
    for daemon in DAEMONS:
        run(host.command(daemon, "check"))
        assert yaml.safe_load(host.read(f"{daemon}.yaml"))["storage"] == f"{host.config_folder.parent}/var/{daemon}"

    config = tmp_path / "server.conf"
    for lines in printed_lines(host.read("for-bind.txt")):
        zone = f'zone "z.test" {{ type primary; file "z";\n{lines.in_zone}}};\n'
        config.write_text(lines.top_level + zone)
        run([system_program("named-checkconf"), config])
    for lines in printed_lines(host.read("for-knot.txt")):
        config.write_text(f"{lines.top_level}zone:\n  - domain: z.test\n{lines.in_zone}")
        run([system_program("knotc"), "-c", config, "conf-check"])


def test_each_link_has_a_fresh_secret_that_only_its_ends_get(tmp_path):
    first, second = Host(tmp_path / "1"), Host(tmp_path / "2")
    printed = set_up(first, MOST).stdout
    report = json.loads(set_up(second, [*MOST, "--json"]).stdout)
    combiner, signer, agent = (secrets_in(first, daemon) for daemon in DAEMONS)
    assert (combiner.items() & signer.items(), combiner.items() & agent.items(), signer.items() & agent.items()) == (
        {("combiner-signer", signer["combiner-signer"])}, {("agent-combiner", agent["agent-combiner"])},
        {("agent-signer", agent["agent-signer"])})
    links = {**combiner, **signer, **agent}
    assert len({*links.values(), *(secret for each in DAEMONS for secret in secrets_in(second, each).values())}) == 18

    outside = ["nameserver1", "nameserver2", "nameserver3", "primary", "customer1", "customer2"]
    assert re.findall(r"secret: (\S+)", printed) == [links[name] for name in outside]
    assert first.read("for-knot.txt") in printed
    assert [server["id"] for server in report["servers"]] == outside
    assert yaml.safe_load(first.read("agent.yaml"))["nameservers"] == ["ns1.fox.test.", "ns.other.test."]


@pytest.mark.parametrize("umask", ["000", "077"])
def test_modes_do_not_depend_on_the_umask(tmp_path, umask):
    host = Host(tmp_path)
    run(["sh", "-c", f'umask {umask}; exec "$@"', "sh", *host.command("agent", "setup", *LEAST, *host.setup_options)])
    assert stat.S_IMODE(host.config_folder.stat().st_mode) == 0o755
    assert sorted(path.name for path in host.config_folder.iterdir()) == FILES
    for path in host.config_folder.iterdir():
        # Where the package is installed, the group is the daemon's.
        assert stat.S_IMODE(path.stat().st_mode) == (0o640 if path.group().startswith("hsync-") else 0o600)


@pytest.mark.parametrize("name", FILES)
def test_one_file_in_the_way_stops_all(tmp_path, name):
    host = Host(tmp_path)
    host.config_folder.mkdir()
    host.write(name, "mine")
    result = set_up(host, LEAST, check=False)
    assert (result.returncode, result.stdout) == (1, "") and f"{name} exists already" in result.stderr
    assert {path.name: path.read_text() for path in host.config_folder.iterdir()} == {name: "mine"}


@pytest.mark.parametrize("words, complaint", [
    (LEAST[:1], "needs --address and --nameserver"),
    (['a"b.test', *LEAST[1:]], "not a name of letters"),
    (["127.0.0.1", *LEAST[1:]], "an address, where a name belongs"),
    ([*LEAST, "--address", "127.0.0.11"], "at most one IPv4"),
    ([LEAST[0], "--address", "0.0.0.0", *LEAST[3:]], "not the address of one host"),
    ([LEAST[0], "--address", "127.0.0.1@65534", *LEAST[3:]], "no room for three ports"),
    ([*LEAST, "--nameserver", "ns2.fox.test"], "--nameserver: 'ns2.fox.test' is not NAME=ADDRESS"),
    ([*LEAST, "--nameserver", "ns2.fox.test=::1"], "no --address is IPv6"),
    ([*LEAST, "--primary", "hare.test=127.0.0.1"], "is not in the zone hare.test."),
    ([*LEAST, "--customer", "a.test=127.0.0.1", "--customer", "A.test.=127.0.0.2"], "a.test. is given twice"),
    ([*LEAST, "--software", "nsd"], "not one of: bind, knot")])
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, words, complaint):
    result = set_up(Host(tmp_path), words, check=False)
    assert result.returncode == 1 and complaint in result.stderr, result.stderr
    assert list(tmp_path.iterdir()) == []
