"""Keys in a SoftHSM token."""

import pytest

from lab import verify_zone
from rig.programs import run, system_program
from signer_setup import ZONE, key_tags, listed_keys, refusal, signer_behind_bind, signing_tags, wait_problem

MODULE = "/usr/lib/softhsm/libsofthsm2.so"
LABEL = "dns keys"
PIN = "s3cret;pin&?%"


class Token:
    def __init__(self, signer):
        folder = signer.folder / "tokens"
        folder.mkdir()
        self.config = signer.write_file("softhsm2.conf", f"directories.tokendir = {folder}\n")
        self.run("softhsm2-util", "--init-token", "--free", "--label", LABEL, "--pin", PIN, "--so-pin", "12345678")
        signer.environment["SOFTHSM2_CONF"] = str(self.config)
        self.entry = {"id": "hsm", "module": MODULE, "token": LABEL, "pin-file": signer.write_file("pin", PIN + "\r\n")}
        signer.config["keystores"] = [self.entry]

    def run(self, program, *words):
        return run(["env", f"SOFTHSM2_CONF={self.config}", f"GNUTLS_PIN={PIN}", system_program(program), *words],
                   check=program != "p11tool").stdout

    def p11tool(self, *words):
        return self.run("p11tool", "--provider", MODULE, "--login", *words, "pkcs11:token=dns%20keys")

    def private_key_count(self):
        return self.p11tool("--list-privkeys").count("URL:")


@pytest.mark.parametrize("algorithm", ["rsasha256", "ecdsap256sha256", "ecdsap384sha384"])
def test_a_zone_is_signed_with_keys_that_stay_in_the_token(lab, algorithm):
    hosts = [f"host{n} A 192.0.2.1" for n in range(20 if algorithm == "rsasha256" else 600)]
    owner, signer = signer_behind_bind(lab, {"keystore": "hsm", "algorithm": algorithm}, hosts)
    token = Token(signer)
    signer.start().wait_serial(ZONE)
    tags = key_tags(signer)
    assert [key["keystore"] for key in listed_keys(signer)] == ["hsm", "hsm"]
    assert token.private_key_count() == 2

    signer.restart()
    owner.edit(ZONE, add=["new TXT later"])
    signer.wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    assert key_tags(signer) == tags
    verify_zone(signer, ZONE)


def test_a_wrong_pin_is_named_and_retired_keys_leave_the_token(lab):
    _, signer = signer_behind_bind(lab, {"keystore": "hsm", "propagation-delay": 0})
    token = Token(signer)
    signer.config["log"] = {"level": "debug"}
    signer.write_file("pin", "wrong-pin")
    wait_problem(signer.start(), "refused the PIN")
    del token.entry["pin-file"]
    token.entry["pin"] = PIN
    signer.reload()
    signer.wait_serial(ZONE)

    old = signing_tags(signer)
    signer.command("key", "roll", ZONE, "zsk")
    assert token.private_key_count() == 3
    lab.wait_for(lambda: token.private_key_count() == 2, "the old ZSK to be deleted")
    assert not old & key_tags(signer)

    signer.config["zones"] = []
    signer.reload()
    signer.command("key", "destroy", ZONE, "--force")
    assert token.private_key_count() == 0
    assert "s3cret" not in signer.log() and "wrong-pin" not in signer.log()
    assert not any(b"s3cret" in path.read_bytes() for path in signer.storage.iterdir() if path.is_file())


def test_a_key_that_the_token_already_holds_is_imported(lab):
    _, signer = signer_behind_bind(lab, {"manual": True})
    token = Token(signer)
    token.p11tool("--generate-privkey", "ecdsa", "--curve", "secp256r1", "--label", "theirs", "--id", "c0ffee")
    signer.start()
    options = ["--algorithm", "ecdsap256sha256", "--role", "csk"]
    assert "cannot read the public key" in refusal(signer, "key", "import-pkcs11", ZONE, "hsm", "beef", *options)
    signer.command("key", "import-pkcs11", ZONE, "hsm", "c0ffee", *options)
    signer.wait_serial(ZONE)
    verify_zone(signer, ZONE)
