"""The UPDATE Receiver: changes of NS, glue and DS by UPDATE, and how they reach the parent zone."""

import json
import os
import random
import re
import signal
import socket
import sqlite3
import sys

import dns.name
import dns.rcode
import pytest

from lab.parent_scene import FOX, HARE, PARENT, Child, ParentScene, make_inquiry, make_update
from lab.sig0 import Sig0Key, verifies
from rig import Bind, Key, Knot, zone_text
from rig.programs import run


@pytest.mark.parametrize("software", [Bind, Knot])
@pytest.mark.interop(parent="software")
def test_a_provider_joins_and_a_dead_one_is_removed(lab, software):
    scene = ParentScene(lab, software)
    scene.receiver.start()
    child = Child(scene, "a", [FOX])
    fox, hare = child.trusted_key(), child.trusted_key()
    add_hare, hares_ds = [f"@ NS {HARE}"], f"@ DS {child.ksk[HARE].ds}"

    assert scene.update(fox, add_hare).refuses("no valid signature by a key that the DS set names")
    assert scene.update(fox, [hares_ds], ["@ DS"]).refuses(FOX)
    # The second provider's copy of the same update changes nothing.
    assert scene.update(fox, [hares_ds]).ok and scene.update(hare, [hares_ds]).ok
    child.wait_parent("DS", child.ds(FOX, HARE))
    assert len(scene.receiver.audit(child.name, "accepted")) == 1
    assert scene.parent.rrset(child.name, "DS").ttl == 4

    assert scene.update(fox, add_hare).refuses(f"its NS RRset lacks {HARE}")
    child.nameservers.append(HARE)
    child.publish(shares_keys=False)
    assert scene.update(fox, add_hare).refuses("lacks the key with which")
    child.publish()
    assert scene.update(fox, add_hare).ok
    child.wait_parent("NS", [FOX, HARE])
    child.wait_secure()

    late = make_update(child.name, [f"@ NS {FOX}"], ["@ NS"])
    late.present(child.name, "NS", FOX)
    assert scene.send(hare.sign(late.to_wire())).rcode == dns.rcode.NXRRSET
    assert scene.update(fox, remove=["@ NS"]).refuses("no nameserver")
    assert scene.update(fox, remove=[f"@ NS {HARE}"]).refuses(f"still has {HARE}")

    # It takes connections, and never answers.
    os.kill(scene.servers[HARE].pid, signal.SIGSTOP)
    assert scene.update(fox, remove=[hares_ds]).refuses("remove it from the delegation before")
    child.nameservers.remove(HARE)
    child.publish(FOX)
    assert scene.update(fox, remove=[f"@ NS {HARE}"]).ok
    assert scene.update(fox, remove=[hares_ds]).ok
    child.wait_parent("DS", child.ds(FOX))
    assert child.at_parent("NS") == {FOX}
    scene.servers[HARE].kill()
    child.wait_secure()

    assert scene.update(fox, remove=["@ DS"]).ok
    child.wait_parent("DS", [])


@pytest.mark.parametrize("software", [Bind, Knot])
@pytest.mark.interop(parent="software")
def test_an_unsigned_child_changes_its_nameservers_and_glue(lab, software):
    scene = ParentScene(lab, software)
    scene.receiver.start()
    child = Child(scene, "a", [FOX], signed=False)
    key = child.trusted_key()
    inside = f"ns.{child.name}"
    first, second = (server.address.host for server in scene.servers.values())
    scene.parent.edit(PARENT, [f"{inside} 3 AAAA ::1"])

    child.nameservers.append(inside)
    child.records = [f"ns A {first}"]
    child.publish()
    assert scene.update(key, ["@ NS ns"]).refuses("would have no glue")
    assert scene.update(key, ["@ NS ns", f"ns A {second}"]).refuses(f"does not give {inside} the address {second}")
    assert scene.update(key, [f"www A {first}"]).refuses("is no nameserver")
    assert scene.update(key, [f"@ DS {child.new_ksk().ds}"]).refuses("it has no DNSKEY RRset")
    assert scene.update(key, ["@ NS ns", f"ns A {first}"]).ok
    child.wait_parent("A", [f"{inside} {first}"])
    assert scene.parent.axfr(PARENT).get_rdataset(inside, "AAAA") is None, "a leftover became glue"

    child.records = [f"ns A {second}"]
    child.publish()
    assert scene.update(key, [f"ns A {second}"], ["ns A"]).ok
    child.wait_parent("A", [f"{inside} {second}"])

    child.nameservers = [HARE]
    child.publish()
    assert scene.update(key, [f"@ NS {HARE}"], ["@ NS"]).ok
    child.wait_parent("NS", [HARE])
    assert scene.parent.axfr(PARENT).get_rdataset(inside, "A") is None

    # A primary that serves the child too hides its own NS RRset from queries.
    child.nameservers = [HARE, FOX]
    child.publish()
    scene.parent.primary(child.name, zone_text(child.name, nameservers=child.nameservers)).reload()
    assert scene.update(key, [f"@ NS {FOX}"]).ok
    lab.wait_for(lambda: len(scene.parent.axfr(PARENT).get_rdataset(child.name, "NS")) == 2, "the second NS record")


def test_a_key_changes_nothing_but_its_own_delegation(lab):
    scene = ParentScene(lab)
    scene.receiver.start()
    mine, other = Child(scene, "a"), Child(scene, "b")
    key, others_key = mine.trusted_key(), other.trusted_key()
    serial = scene.parent.serial(PARENT)

    for add, remove in [([], [f"{other.name} DS"]), ([], [other.name]), ([], ["@ DS", f"{other.name} DS"]),
                        ([f"{other.name} NS ns.invalid."], []), ([f"ns.{other.name} A 127.0.0.9"], []),
                        ([f"{other.name} TYPE25 {key.generic}"], []), ([f"xa.{PARENT} NS {FOX}"], []),
                        ([], [f"{PARENT} NS"]), ([f"www.{PARENT} A 127.0.0.9"], []), (["@ TXT x"], []),
                        ([f"sub NS {FOX}"], []), ([], ["@"])]:
        assert scene.update(key, add, remove).refuses(f"no part of the delegation of {mine.name}"), (add, remove)
    assert scene.update(key, ["elsewhere.test. A 127.0.0.9"]).rcode == dns.rcode.NOTZONE
    assert len(scene.receiver.audit(mine.name, "refused")) == 13

    go_insecure = make_update(other.name, remove=["@ DS"]).to_wire()
    assert scene.send(go_insecure).refuses("SIG(0)")
    assert scene.send(key.sign(go_insecure, signer=other.name)).rcode == 17
    assert scene.send(key.sign(go_insecure, signer=PARENT)).refuses("no child")
    altered = bytearray(others_key.sign(go_insecure))
    altered[0] ^= 1
    assert scene.send(bytes(altered)).rcode == 17
    assert scene.parent.serial(PARENT) == serial and not scene.receiver.status()["queue"]

    assert scene.send(others_key.sign(go_insecure)).ok
    other.wait_parent("DS", [])
    assert mine.at_parent("DS") == mine.ds(FOX, HARE)


def test_replays_stale_signatures_and_floods_are_refused(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver.start()
    child, other = Child(scene, "a"), Child(scene, "b", signed=False)
    key, others_key = child.trusted_key(), other.trusted_key()
    go_insecure = make_update(child.name, remove=["@ DS"]).to_wire()
    for valid in [(-200, -100), (100, 200), (-3600, 100), (-100, 3600)]:
        assert scene.send(key.sign(go_insecure, valid)).refuses("the signature is valid from")

    captured = key.sign(go_insecure)
    assert scene.send(captured).ok
    assert scene.update(key, [f"@ DS {ds}" for ds in child.ds(FOX, HARE)]).ok
    assert scene.send(captured).refuses("replay")
    receiver.kill()
    receiver.config["limits"] = {"child": 2, "source": 6000}
    receiver.start()
    assert scene.send(captured).refuses("replay")
    receiver.wait_applied()
    assert child.at_parent("DS") == child.ds(FOX, HARE)

    def floods(send, reason):
        return any(send().refuses(reason) for _ in range(20))
    assert floods(lambda: scene.bootstrap(Sig0Key(child.name)), f"too many requests for {child.name}")
    assert floods(lambda: child.notify("CDS"), f"too many requests for {child.name}")
    assert scene.update(key).ok, "strangers have used up the child's allowance"
    assert floods(lambda: scene.update(key), f"too many requests for {child.name}")
    assert scene.update(others_key).ok

    receiver.config["limits"] = {"child": 600, "source": 2}
    receiver.reload()
    assert floods(lambda: scene.update(others_key), "too many requests from this address")
    assert scene.send(others_key.sign(make_update(other.name).to_wire()), source="127.0.0.2").ok


@pytest.mark.parametrize("software", [Bind, Knot])
def test_an_answered_change_survives_a_kill(lab, software):
    scene = ParentScene(lab, software)
    # The primary lets one key only read, and the other only write.
    receiver, reader, writer = scene.receiver, Key("reader."), Key("writer.")
    zone = scene.parent.zones[PARENT]
    zone.secondaries, zone.notify = [receiver.remote(reader)], False
    zone.update_keys.append(writer)
    scene.parent.reload()
    receiver.parent["primary"] = scene.parent.remote(reader)
    receiver.start()
    child, gone, dropped = (Child(scene, label, [FOX]) for label in "abc")
    key = child.trusted_key()
    child.nameservers.append(HARE)
    child.publish()

    assert scene.update(key, [f"@ DS {child.ksk[HARE].ds}"]).ok
    assert scene.update(key, [f"@ NS {HARE}"]).ok, "the queued DS was not counted"
    assert scene.update(gone.trusted_key(), [f"@ DS {gone.ksk[HARE].ds}"]).ok
    assert scene.update(dropped.trusted_key(), remove=["@ DS"]).ok
    status = receiver.wait_status(None, lambda status: "UPDATE to" in str(status["queue"][0]["problem"]))
    assert len(status["queue"]) == 4
    assert status["safe"] and status["must_act"] and "cannot be applied: UPDATE to" in status["concerns"][0]["what"]
    assert receiver.command("status", child.name).stdout.startswith("Safe for now, but you must act.")
    assert receiver.command("status", "other.example.").stdout.startswith("Safe. Nothing to do.")
    samples = receiver.metrics()
    assert samples["hsync_receiver_changes_queued"] == 4 and samples["hsync_receiver_oldest_change_timestamp_seconds"]
    receiver.command("change", "drop", dropped.name)
    receiver.kill()
    assert (child.at_parent("NS"), child.at_parent("DS")) == ({FOX}, child.ds(FOX))

    scene.parent.edit(PARENT, remove=[f"{gone.name} DS", f"{gone.name} NS"])
    receiver.parent["primary"] = scene.parent.remote(writer)
    receiver.start().wait_applied()
    assert (child.at_parent("NS"), child.at_parent("DS")) == ({FOX, HARE}, child.ds(FOX, HARE))
    assert [entry["event"] for entry in receiver.audit(child.name)] == ["key-trusted", *["accepted"] * 2,
                                                                        *["applied"] * 2]
    assert not gone.at_parent("DS") and receiver.audit(gone.name, "dropped")
    assert dropped.at_parent("DS") == dropped.ds(FOX)

    assert scene.update(key, remove=["@ DS"]).ok
    child.wait_parent("DS", [])
    scene.parent.stop()
    assert scene.update(key, [f"@ DS {child.ksk[FOX].ds}"]).rcode == dns.rcode.SERVFAIL


def test_nothing_is_acknowledged_that_the_disk_has_not_taken(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver.start()
    child = Child(scene, "a")
    key = child.trusted_key()
    database = sqlite3.connect(receiver.storage / "receiver.db", isolation_level=None)
    database.execute("CREATE TRIGGER full BEFORE INSERT ON changes BEGIN SELECT RAISE(ABORT, 'no room'); END")
    assert scene.update(key, remove=["@ DS"]).rcode == dns.rcode.SERVFAIL
    assert not receiver.status()["queue"] and not receiver.audit(child.name, "accepted")
    assert child.at_parent("DS") == child.ds(FOX, HARE)
    database.execute("DROP TRIGGER full")
    database.close()
    assert scene.update(key, remove=["@ DS"]).ok
    child.wait_parent("DS", [])


def test_garbled_updates_with_a_good_signature_do_no_harm(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver
    receiver.config["limits"] = {"child": 100000, "source": 100000}
    receiver.start()
    child, other = Child(scene, "a"), Child(scene, "b")
    key = child.trusted_key()
    update = make_update(child.name, ["@ NS ns", "ns A 127.0.0.9", f"@ DS {child.ksk[FOX].ds}"], [f"@ NS {HARE}"])
    update.present(child.name, "DS")
    generator = random.Random(1)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.connect((receiver.address.host, lab.port))
        udp.settimeout(30)
        rcodes = set()
        for index in range(400):
            wire = bytearray(update.to_wire(want_shuffle=False))
            wire[:2] = index.to_bytes(2)
            wire[generator.randrange(12, len(wire))] = generator.choice([0, 1, 2, 25, 28, 43, 127, 192, 254, 255])
            # Garbled glue must not send the receiver beyond loopback.
            if b"\x00\x04\x7f" in wire:
                udp.send(key.sign(bytes(wire)))
                rcodes.add(udp.recv(4096)[3] & 0xf)
    assert {dns.rcode.FORMERR, dns.rcode.REFUSED, dns.rcode.NOTZONE} <= rcodes
    for each in [child, other]:
        assert (each.at_parent("NS"), each.at_parent("DS")) == ({FOX, HARE}, each.ds(FOX, HARE))


def test_a_provisioning_command_gets_each_change_as_json(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver
    folder = lab.folder / "spool"
    script = ("import json, sys; text = sys.stdin.read(); "
              "open(f\"{sys.argv[1]}/{json.loads(text)['id']}\", 'w').write(text)")
    receiver.parent |= {"command": [sys.executable, "-c", script, folder], "ttl": "1h",
                        "primary": scene.parent.remote(None)}
    receiver.start()
    child = Child(scene, "a", [FOX])
    key = child.trusted_key()
    new_ds = child.ksk[HARE].ds

    assert scene.update(key, [f"@ DS {new_ds}"]).ok
    receiver.wait_status(None, lambda status: "exited with status 1" in str(status["queue"][0]["problem"]))
    folder.mkdir()
    receiver.wait_applied()
    receiver.kill()
    receiver.start()

    # The zone lacks the first change, and the second builds on it all the same.
    child.nameservers.append(f"ns.{child.name}")
    address = scene.servers[HARE].address.host
    child.records = [f"ns A {address}"]
    child.publish()
    assert scene.update(key, [f"@ DS {new_ds}"]).ok
    assert scene.update(key, ["@ NS ns", f"ns A {address}"]).ok
    receiver.wait_applied()
    assert sorted(path.name for path in folder.iterdir()) == ["1", "2"]
    first, second = (json.loads((folder / name).read_text().lower()) for name in "12")
    assert (first["parent"], first["child"], first["ttl"]) == (PARENT, child.name, {"ns": 3600, "ds": 3600})
    assert (first["add"], first["remove"]) == ([f"{child.name} ds {new_ds}"], [])
    assert second["before"] == first["after"] and set(second["after"]["ds"]) == child.ds(FOX, HARE)
    assert second["after"]["glue"] == {f"ns.{child.name}": [address]}
    assert set(second["after"]["ns"]) == set(child.nameservers)
    assert child.at_parent("DS") == child.ds(FOX)


def test_nsupdate_with_sig0_keys_of_every_algorithm(lab):
    scene = ParentScene(lab, Bind, bootstrap=["manual"])
    receiver = scene.receiver.start()
    child = Child(scene, "a")

    def nsupdate(key_file, *lines, tcp):
        script = [f"server {receiver.address.host} {lab.port}", f"zone {PARENT}", *lines, "send", ""]
        return run(["nsupdate", *(["-v"] if tcp else []), "-k", key_file], stdin="\n".join(script), check=False)

    for index, algorithm in enumerate(["RSASHA256", "RSASHA512", "ECDSAP256SHA256", "ECDSAP384SHA384", "ED25519",
                                       "ED448"]):
        stem = run(["dnssec-keygen", "-q", "-T", "KEY", "-n", "HOST", "-a", algorithm, child.name], cwd=child.folder)
        key_file = child.folder / f"{stem.stdout.strip()}.key"
        record = key_file.read_text().strip().replace(" IN ", " 3600 IN ")
        spare = child.new_ksk().ds
        change = f"update add {child.name.upper()} 60 DS {spare}"
        tcp = index % 2 == 0

        assert "NOTAUTH" in nsupdate(key_file, change, tcp=tcp).stderr
        nsupdate(key_file, f"update delete {child.name} KEY", f"update add {record}", tcp=tcp)
        assert "REFUSED" in nsupdate(key_file, change, tcp=tcp).stderr
        receiver.approve(child.name)
        result = nsupdate(key_file, change, tcp=tcp)
        assert (result.returncode, result.stderr) == (0, "")
        lab.wait_for(lambda: spare in child.at_parent("DS"), f"the DS that a key of {algorithm} has added")


@pytest.mark.parametrize("software", [Bind, Knot])
def test_printed_records_load_and_verify_our_responses(lab, software):
    scene = ParentScene(lab, software)
    receiver = scene.receiver
    printed = receiver.command("init").stdout
    assert f"; DSYNC ANY UPDATE {lab.port} {receiver.target}" in printed
    server = software(lab, "loader").primary(PARENT, zone_text(PARENT, printed)).start()
    target = dns.name.from_text(receiver.target).to_wire()
    for owner in [f"_dsync.{PARENT}", f"a._dsync.{PARENT}"]:
        assert {rdata.to_wire() for rdata in server.rrset(owner, "TYPE66")} == {
            bytes.fromhex(head) + lab.port.to_bytes(2) + target for head in ["00ff02", "003b01", "003e01"]}
    assert server.values(receiver.target, "SVCB") == {'1 . key65282="at-apex,at-ns,manual"'}

    receiver.start()
    key_record = re.search("^.* IN KEY .*$", printed, re.MULTILINE)[0]
    key = Child(scene, "a", signed=False).trusted_key()
    request, another = (each.sign(make_update(key.name).to_wire()) for each in [key, Sig0Key(key.name)])
    assert verifies(request, f"{key.name} KEY {key.text}")
    success, badkey = scene.send(request), scene.send(another)
    assert success.ok and verifies(success.wire, key_record, request)
    assert badkey.rcode == 17 and verifies(badkey.wire, key_record, another)
    assert not verifies(success.wire, key_record, another)
    inquiry = make_inquiry(key)
    assert verifies(scene.send(inquiry).wire, key_record, inquiry)


def test_configuration_errors_are_named_and_the_mode_is_fixed(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver.start()
    assert "no command of an UPDATE Receiver" in receiver.command("peer", "ping", "x.", check=False).stderr
    good = dict(receiver.config)
    receiver.config = {**good, "identity": "x.", "signature-window": "1d", "parents": [
        {"domain": PARENT, "primary": scene.parent.remote(None), "schemes": ["fax"], "bootstrap": ["trust-me"]}]}
    errors = receiver.check().stderr
    for place in ["identity", "signature-window", "schemes", "bootstrap", "needs a 'key'"]:
        assert place in errors
    receiver.config = {**{key: good[key] for key in ["listen", "storage", "resolver"]}, "identity": "x.",
                       "combiner": scene.parent, "signer": scene.parent}
    assert "a new 'mode' needs a restart" in receiver.reload(check=False).stderr
    assert receiver.status()["parents"][0]["domain"] == PARENT
