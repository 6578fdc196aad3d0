"""Files as people save them: each works as the plain one does, or gets a message with its file and line."""

import json
import re

import pytest

from rig import Key, Knot, Signer
from rig.programs import hsync_program, run, system_program

ZONE = "example.test."
SECRET = "c2VjcmV0c2VjcmV0c2VjcmV0"
BIND_KEY = f'key "saved" {{\n\talgorithm hmac-sha512;\n\tsecret "{SECRET}";\n}};\n'
KNOT_KEY = f"key:\n  - id: saved\n    algorithm: hmac-sha512\n    secret: {SECRET}\n"
CONFIG = """\
# Zürich
listen: ["{listen}"]
storage: storage
keys:
  - file: saved.key
remotes:
  - id: up
    address: {primary}
    key: saved
  - {{id: down, address: 127.0.0.1@{port}, key: saved}}
policies:
  - id: default
    algorithm: ed25519
    dnskey-ttl: 3600
zones:
  - domain: example.test.
    primaries: [up]
    secondaries: [down]
    dnssec-signing: on
"""
ZONE_FILE = """\
$ORIGIN example.test.
$TTL 3600
; Zürich
@ IN SOA ns1 hostmaster ( 1 3600 3600 1209600
    3600 )
example.test. 3600 IN HSYNC fox agent.fox.test. .
@ IN HSYNC hare agent.hare.test. fox
@ IN HSYNCPARAM servers="fox,hare" signers="fox" nsmgmt="agent"
"""


def upper_case(text):
    """All but secrets and file names."""
    return re.sub(rf"({SECRET}|saved\.key|: storage)|.", lambda match: match[1] or match[0].upper(), text)


SAVED = {
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "cp1252-cr-unended": lambda text: text.rstrip().replace("\n", "\r").encode("cp1252"),
    "joined-files": lambda text: "".join("\ufeff" + line for line in text.splitlines(True)).encode(),
    "tabs-between": lambda text: re.sub(r"(?<=[^ \n-]) ", "\t", text).replace("\n", "\t\n").encode(),
    "upper-case": lambda text: upper_case(text).encode(),
    "units-no-dot": lambda text: text.replace("3600", "1h").replace("example.test.\n", "example.test\n").encode(),
}


class SavedSigner(Signer):
    def write_config(self):
        pass


@pytest.fixture(scope="module")
def primary(module_lab):
    acl = "acl:\n  - id: saved\n    key: saved\n    action: transfer\n"
    return Knot(module_lab, "primary", extra=KNOT_KEY + acl).primary(ZONE, extra="acl: saved").start()


@pytest.mark.parametrize("form", SAVED)
def test_a_configuration_and_its_key_file_mean_the_same(module_lab, primary, form):
    signer = SavedSigner(module_lab, form)
    text = CONFIG.format(listen=signer.address, primary=primary.address, port=module_lab.port)
    signer.config_path.write_bytes(SAVED[form](text))
    (signer.folder / "saved.key").write_bytes(SAVED[form](BIND_KEY))
    signer.key, signer.source = Key("saved.", SECRET, "hmac-sha512"), "127.0.0.1"
    signer.start().wait_serial(ZONE)
    keys = signer.rrset(ZONE, "DNSKEY")
    assert (keys.ttl, [key.algorithm for key in keys]) == (3600, [15, 15])
    signer.stop()


@pytest.mark.parametrize("form", SAVED)
def test_a_zone_file_means_the_same(tmp_path, form):
    (tmp_path / "zone").write_bytes(SAVED[form](ZONE_FILE))
    result = run([hsync_program("hsync-agent"), "intent", "check", "--json", tmp_path / "zone"])
    report = json.loads(result.stdout.lower())
    assert (report["zone"], report["intent"]["nsmgmt"], report["warnings"]) == (ZONE, "agent", [])
    assert [(each["identity"], each["upstream"], each["signer"]) for each in report["intent"]["providers"]] == [
        ("agent.fox.test.", None, True), ("agent.hare.test.", "fox", False)]


@pytest.mark.parametrize("form", ["bom-crlf", "utf-16", "joined-files", "tabs-between"])
def test_binds_key_files_mean_the_same(lab, form):
    stem = run([system_program("dnssec-keygen"), "-q", "-a", "ed25519", ZONE], cwd=lab.folder).stdout.strip()
    for path in lab.folder.glob("K*"):
        path.write_bytes(SAVED[form](path.read_text()))
    signer = Signer(lab, "signer").start()
    assert f"ZSK {int(stem.rpartition('+')[2])}" in signer.command("key", "import", ZONE, lab.folder / stem).stdout

    (lab.folder / f"{stem}.private").write_text("Private-key-format: v1.3\nAlgorithm: 15\nPrivateKey: !\n")
    assert f"{stem}: the .private file: line 3" in signer.command(
        "key", "import", ZONE, lab.folder / stem, check=False).stderr


def complaints(tmp_path, config, key_file):
    (tmp_path / "signer.yaml").write_text(config)
    (tmp_path / "saved.key").write_text(key_file)
    result = run([hsync_program("hsync-signer"), "check", "-c", tmp_path / "signer.yaml"], check=False)
    assert result.returncode == 1 and SECRET[:8] not in result.stderr and SECRET[-8:] not in result.stderr
    return result.stderr


PLAIN_CONFIG = CONFIG.format(listen="127.0.0.1@5302", primary="127.0.0.1@5300", port=53)


@pytest.mark.parametrize("plain, typed, complaint", [
    ("    key: saved", "\tkey: saved", "9: not valid YAML: .*first tab is in line 9"),
    ("    dnssec-signing", "  \tdnssec-signing", r"\d+: not valid YAML: .*first tab is in line 19"),
    ("- id: up", "-\tid: up", r"\d+: not valid YAML: .*first tab is in line 7"),
    ("# Zürich", "```yaml", "1: not valid YAML: .*Markdown fence"),
    ("storage: storage", "storage: \u201c/var/lib/hsync\u201d", "3: storage: it has a curly quote"),
    ("storage: storage", "storage: storage\u00a0", "3: storage: it has a no-break space"),
    ("storage: storage", "storage: ~/hsync", "3: storage: only a shell knows '~'"),
    ("example.test.", "example.test;", "16: zones.0..domain: .* has a ';'"),
    ("example.test.", "a.test,b.test", "16: zones.0..domain: .* has a ','"),
    ("example.test.", "https://example.test/", "16: zones.0..domain: .* has a ':'"),
    ("3600", "1 hour", "14: policies.0..dnskey-ttl: .* not a duration"),
    ("@5300", ":5300", "8: remotes.0..address: .* not an address such as")])
def test_a_slip_in_a_configuration_is_named_with_its_line(tmp_path, plain, typed, complaint):
    assert re.search(f"signer.yaml:{complaint}", complaints(tmp_path, PLAIN_CONFIG.replace(plain, typed, 1), BIND_KEY))


@pytest.mark.parametrize("text, complaint", [
    (BIND_KEY.replace("algorithm", "algoritm"), "line 2: the word before the algorithm"),
    (BIND_KEY.replace("\ta", "\u00a0a"), "line 2: .*no-break space"),
    (BIND_KEY.replace('"saved"', "\u201csaved\u201d"), "line 1: .*curly quote"),
    (BIND_KEY + BIND_KEY.replace("sha512", "sha513"), "line 6: the TSIG algorithm must be"),
    (BIND_KEY.replace(SECRET, SECRET + "!"), "line 3: its secret: not base64"),
    (KNOT_KEY.replace(SECRET, f"{SECRET[:12]}\n{SECRET[12:]}"), "line 5: the secret goes on here"),
    (f"# for kdig\n{SECRET}\n", "line 2: it is not .algorithm:.name:secret")])
def test_a_slip_in_a_key_file_is_named_with_its_line(tmp_path, text, complaint):
    assert re.search(f"saved.key: {complaint}", complaints(tmp_path, PLAIN_CONFIG, text))


@pytest.mark.parametrize("plain, typed, complaint", [
    ("agent.fox.test.", "agent.fox.test", "6: warning: 'agent.fox.test' has no final dot, so it means"),
    ("example.test. 3600", "example.test 3600", "6: error: "),
    ("HSYNC hare", "HSYNC\u00a0hare", "7: error: there is a no-break space"),
    ('"agent"', "\u201cagent\u201d", "8: error: HSYNCPARAM: there is a curly quote")])
def test_a_slip_in_a_zone_file_is_named_with_its_line(tmp_path, plain, typed, complaint):
    (tmp_path / "zone").write_text(ZONE_FILE.replace(plain, typed))
    result = run([hsync_program("hsync-agent"), "intent", "check", tmp_path / "zone"], check=False)
    assert f"{tmp_path}/zone:{complaint}" in result.stdout
