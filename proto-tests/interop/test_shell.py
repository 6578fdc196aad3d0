"""What the three daemons have in common: the command line, reload, signals and the storage folder."""

import json
import os
import signal
import sqlite3
import stat

import dns.rcode
import pytest

from rig import Combiner, Key, Knot, Remote
from rig.programs import hsync_program, run, system_program

ZONE = "example.test."


@pytest.fixture
def combiner(lab):
    return Combiner(lab, "combiner", {"identity": "agent.fox.test."})


@pytest.mark.parametrize("program", ["hsync-combiner", "hsync-signer", "hsync-agent"])
def test_version_help_and_usage_errors(program):
    path = hsync_program(program)
    assert run([path, "--version"]).stdout.startswith(f"{program} 0.")
    assert "reload" in run([path, "--help"]).stdout
    for words, complaint in [(["status"], "-c FILE"), (["dance"], "subcommand"), ([], "subcommand")]:
        result = run([path, *words], check=False)
        assert (result.returncode, complaint in result.stderr) == (2, True), result.stderr


def test_check_lists_every_error_and_touches_nothing(combiner):
    assert combiner.check().returncode == 0
    combiner.config.update({"identity": "a..b", "zones": [{"domain": ZONE, "primarys": ["up"]}]})
    result = combiner.check()
    assert result.returncode == 1 and len(result.stderr.splitlines()) == 3
    assert "did you mean 'primaries'" in result.stderr
    assert not combiner.storage.exists()
    assert "not running" in combiner.command("status", check=False).stderr


def test_reload_applies_a_good_file_and_keeps_running_on_a_bad_one(lab, combiner):
    owner = Knot(lab, "owner").primary(ZONE).start()
    combiner.start()
    combiner.config["zones"] = [{"domain": "EXAMPLE.test", "primaries": [owner]}]
    combiner.write_config()
    os.kill(combiner.pid, signal.SIGHUP)
    combiner.wait_serial(ZONE)

    good = combiner.config
    for change, complaint in [({"zones": [{"domain": ZONE}]}, "primaries"), ({"identity": "other."}, "restart"),
                              ({"listen": [lab.new_address()]}, "listen needs a restart")]:
        combiner.config = {**good, **change}
        result = combiner.reload(check=False)
        assert result.returncode == 1 and complaint in result.stderr and "unchanged" in result.stderr
        assert combiner.status("Example.Test")["state"] == "serving"

    combiner.config = {**good, "zones": []}
    combiner.reload()
    assert combiner.client().query(ZONE, "SOA").rcode() == dns.rcode.REFUSED
    assert "not configured" in json.loads(combiner.command("status", ZONE, "--json", check=False).stdout)["error"]


def test_the_storage_folder_is_private_and_has_one_user(combiner):
    combiner.storage = combiner.config["storage"] = combiner.folder / ("long" * 30) / "storage"
    combiner.config["log"] = {"format": "json"}
    combiner.start()
    for path in [combiner.storage, *combiner.storage.iterdir()]:
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path
    assert "another daemon is using" in combiner.command("run", check=False).stderr
    combiner.command("stop")
    combiner.site.wait_for(lambda: not combiner.running, "the daemon to stop")
    assert [json.loads(line)["message"] for line in combiner.log().splitlines()][-1] == "stopping"


def test_a_database_from_a_newer_release_is_refused(combiner):
    combiner.start().stop()
    with sqlite3.connect(combiner.storage / "zones.db") as database:
        database.execute("UPDATE schemas SET version = 99 WHERE part = 'zones'")
    result = combiner.command("run", check=False)
    assert result.returncode == 1 and "newer release" in result.stderr


@pytest.mark.parametrize("tool", [["tsig-keygen", "-a", "hmac-sha384", "made"],
                                  ["keymgr", "-t", "made", "hmac-sha384"]], ids=["bind", "knot"])
def test_a_key_file_from_binds_or_knots_tool_signs_transfers(lab, combiner, tool):
    text = run([system_program(tool[0]), *tool[1:]]).stdout
    key = Key("made.", text.split("secret")[1].strip(' :";}\n'), "hmac-sha384")
    owner = Knot(lab, "owner").primary(ZONE, secondaries=[combiner.remote(key)], notify=False).start()
    combiner.write_file("made.key", "\ufeff" + text.replace("\n", "\r\n"))
    combiner.config["keys"] = [{"file": "made.key"}]
    combiner.config["zones"] = [{"domain": ZONE, "primaries": [Remote("owner", owner.address, None, {"key": "made"})]}]
    combiner.start().wait_status(ZONE, lambda status: status["output_serial"] == 1)
