"""`hsync-agent intent`, against the zone readers of BIND, Knot, NSD and dnspython."""

import json

import dns.zone
import pytest

from rig import Bind
from rig.programs import hsync_program, run, system_program

ZONE = "customer.test."
TEXT = """\
; Kept by hand. The HSYNC records name our providers.
$ORIGIN customer.test.
$TTL 1h
@\tIN\tSOA\tns1.fox.test. hostmaster ( 1 ; serial
\t\t\t2h 1h 2w 5m )
\tNS\tns1.fox.test.
\tHSYNC\tfox agent.fox.test. . ; the first
customer.test. IN 3600 HSYNC ( hare   ; label
                               agent.hare ; ours, under this zone
                               fox )
@ 1h HSYNCPARAM nsmgmt="agent" (
    servers="fox,hare" signers="fox" ; hare only serves
    pubcds key40000="a;b \\"c\\"" )
hsync\tTXT\t"HSYNC fox ( ;"
$ORIGIN sub.customer.test.
www\tA\t192.0.2.1
"""
# Worked out from the layout, not by the program.
HSYNC = {b"\x01\x03fox\x05agent\x03fox\x04test\x00\x01.",
         b"\x01\x04hare\x05agent\x04hare\x08customer\x04test\x00\x03fox"}
HSYNCPARAM = b'\0\0\0\x08fox,hare\0\x01\0\x03fox\0\x03\0\x01\x02\0\x07\0\0\x9c\x40\0\x07a;b "c"'
READABLE = ["HSYNC fox agent.fox.test. .", "HSYNC hare agent.hare.customer.test. fox",
            'HSYNCPARAM servers="fox,hare" signers="fox" nsmgmt="agent" pubcds key40000="a;b \\034c\\034"']


def intent(*words, stdin="", check=True):
    return run([hsync_program("hsync-agent"), "intent", *words], stdin=stdin, check=check)


def records(text):
    return sorted(f"{each['type']} {each['rdata']}"
                  for each in json.loads(intent("decode", "--json", stdin=text).stdout)["records"])


def test_nameservers_load_an_encoded_zone(tmp_path):
    encoded = intent("encode", stdin=TEXT).stdout
    for text, loads in ((TEXT, False), (encoded, True)):
        path = tmp_path / "customer.zone"
        path.write_text(text)
        for tool, *options in (("named-checkzone", "-i", "local", ZONE), ("kzonecheck", "-o", ZONE),
                               ("nsd-checkzone", ZONE)):
            result = run([system_program(tool), *options, path], check=False)
            assert (result.returncode == 0) == loads, result

    # dnspython wants the TTL before the class.
    zone = dns.zone.from_text(encoded.replace("IN 3600", "3600 IN"), relativize=False)
    assert {rdata.data for rdata in zone.find_rrset(ZONE, "TYPE65285")} == HSYNC
    assert [rdata.data for rdata in zone.find_rrset(ZONE, "TYPE65286")] == [HSYNCPARAM]


def test_all_else_stays_as_it_was():
    encoded = intent("encode", stdin=TEXT).stdout
    before, after = TEXT.splitlines(), encoded.splitlines()
    assert after[:6] == before[:6] and after[13:] == before[13:]
    for comment in ("; the first", "; label", "; ours, under this zone", "; hare only serves"):
        assert comment in encoded
    assert intent("encode", stdin=encoded).stdout == encoded
    assert intent("encode", stdin=intent("decode", stdin=encoded).stdout).stdout == encoded


def test_what_dig_prints_is_decoded(lab):
    owner = Bind(lab, "owner").primary(ZONE, intent("encode", stdin=TEXT).stdout)
    owner.open_transfers = True
    owner.start()
    dig = [system_program("dig"), "-r", f"@{owner.address.host}", "-p", lab.port]
    for style in ([ZONE, "AXFR"], [ZONE, "AXFR", "+multiline"], [ZONE, "ANY", "+unknownformat"],
                  ["+short", ZONE, "TYPE65285", ZONE, "TYPE65286"]):
        output = run([*dig, *style]).stdout
        assert records(output) == READABLE, output
        assert "hare (agent.hare.customer.test.) serves the zone and does not" in intent("check", stdin=output).stdout


@pytest.mark.parametrize("encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_file_saved_elsewhere_reads_like_a_clean_one(tmp_path, encoding, newline):
    path = tmp_path / "my zone.txt"
    path.write_text(TEXT, encoding=encoding, newline=newline)
    assert intent("encode", path).stdout == intent("encode", stdin=TEXT).stdout


def test_records_as_arguments():
    generic = "TYPE65285 \\# 23 " + "0103666f78056167656e7403666f78047465737400012e"
    assert intent("encode", "HSYNC", "fox", "agent.fox.test", ".").stdout.lower() == f"{generic}\n".lower()
    assert intent("decode", f"{ZONE} 5 IN {generic}").stdout == f"{ZONE} 5 IN HSYNC fox agent.fox.test. .\n"
    renumbered = intent("encode", "--hsync-type", "3997", "--hsyncparam-type", "3998", "--origin", "fox.test",
                        "@ HSYNC fox agent .", "@ HSYNCPARAM pubcds").stdout
    assert renumbered.lower() == f"@ {generic}\n@ TYPE3998 \\# 4 00070000\n".replace("65285", "3997").lower()


def test_errors_name_the_line_and_nothing_is_printed(tmp_path):
    path = tmp_path / "customer.zone"
    path.write_text(TEXT.replace("fox agent.fox.test. .", "fox agent.fox.test.").replace("nsmgmt", "nsmgt"))
    result = intent("encode", path, check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert f"{path}:7: HSYNC: it takes 3 fields" in result.stderr
    assert f"{path}:11: HSYNCPARAM: 'nsmgt' is not a key" in result.stderr
    assert "missing.zone" in intent("check", tmp_path / "missing.zone", check=False).stderr


def test_a_zone_cut_short_by_a_full_disk_is_a_failure():
    result = run(["sh", "-c", '"$0" intent encode >/dev/full', hsync_program("hsync-agent")],
                 stdin=TEXT + "; filler\n" * 10000, check=False)
    assert result.returncode == 1 and "No space left on device" in result.stderr


def test_check_says_who_does_what():
    assert intent("check", stdin=TEXT).stdout.splitlines()[:6] == [
        "Zone customer.test.",
        "fox (agent.fox.test.) serves and signs the zone.",
        "hare (agent.hare.customer.test.) serves the zone and does not sign it. It gets the zone from fox.",
        "Only fox signs.",
        "The providers manage the NS records: the zone lists the nameservers of all who serve it.",
        "The owner keeps NS, glue and DS up to date in the parent zone."]
    report = json.loads(intent("check", "--json", stdin=TEXT).stdout)
    assert (report["zone"], report["errors"]) == (ZONE, [])
    assert [warning["line"] for warning in report["warnings"]] == [8, 11]
    assert report["intent"]["providers"][1] == {"label": "hare", "identity": "agent.hare.customer.test.",
                                                "upstream": "fox", "server": True, "signer": False, "auditor": False}


def test_check_fails_on_a_mistake():
    result = intent("check", "--json", stdin=TEXT.replace("pubcds", 'auditors="hare"'), check=False)
    report = json.loads(result.stdout)
    assert (result.returncode, report["intent"]) == (1, None)
    assert report["errors"] == [
        {"line": 11, "message": "'hare' is in auditors and in servers, but an auditor neither serves nor signs"}]


def test_check_converts_superseded_records():
    output = intent("check", f"{ZONE} IN HSYNC ON AGENT YES msa.fox.test.",
                    f"{ZONE} IN HSYNC ON AGENT NOSIGN agent.hare.test. msa.fox.test.").stdout
    assert f"""\
{ZONE} IN HSYNC fox msa.fox.test. .
{ZONE} IN HSYNC hare agent.hare.test. fox
{ZONE} IN HSYNCPARAM servers="fox,hare" signers="fox" nsmgmt="agent"
""" in output


def test_check_shows_control_characters_as_text():
    result = run([hsync_program("hsync-agent"), "intent", "check"], check=False, stdin="\x1b[32m HSYNC a b. .\n")
    assert "\\027[32m" in result.stdout and "\x1b" not in result.stdout
