"""The UPDATE Receiver: how a child's SIG(0) key gains and loses trust."""

import dns.rcode
import pytest

from lab.parent_scene import FOX, HARE, PARENT, Child, ParentScene
from lab.sig0 import Sig0Key
from rig import Bind, Knot, zone_text

TRUSTED, UNKNOWN, REVOKED, FAILED, IN_PROGRESS, MANUAL = 4, 5, 7, 8, 9, 10
BADKEY, KEY_UNKNOWN, NOT_YET_TRUSTED, VALIDATION_FAILED, MANUAL_REQUIRED = 17, 513, 514, 541, 542


def publish_keys(child, *keys):
    child.records = [f"@ KEY {key.text}" for key in keys]
    child.publish()


def wait_problem(child, key, problem):
    def reached():
        entry = next(each for each in child.scene.receiver.keys(child.name) if each["key"] == key.text)
        assert entry["state"] != "trusted" and problem in (entry["problem"] or ""), entry
        return True
    child.scene.lab.wait_for(reached, f"the validation to say {problem!r}")


def check_it_works(child, key, method):
    child.scene.wait_key_state(key, TRUSTED)
    assert [each["method"] for each in child.scene.receiver.keys(child.name) if each["key"] == key.text] == [method]
    child.nameservers = [FOX]
    child.publish()
    assert child.scene.update(key, remove=[f"@ NS {HARE}"]).ok
    child.wait_parent("NS", [FOX])


@pytest.mark.parametrize("software", [Bind, Knot])
def test_each_method_in_turn(lab, software):
    scene = ParentScene(lab, software)
    receiver = scene.receiver
    receiver.config["limits"]["tries"] = 100
    receiver.start()

    def offer(method):
        receiver.parent["bootstrap"] = [method]
        receiver.reload()

    offer("at-apex")
    child = Child(scene, "apex")
    key = Sig0Key(child.name)
    answer = scene.update(key)
    assert (answer.rcode, answer.code, scene.key_state(key)) == (BADKEY, KEY_UNKNOWN, UNKNOWN)
    assert scene.bootstrap(key).ok
    wait_problem(child, key, "does not publish the key")
    answer = scene.update(key)
    assert (answer.rcode, answer.code, scene.key_state(key)) == (dns.rcode.REFUSED, NOT_YET_TRUSTED, IN_PROGRESS)
    publish_keys(child, key)
    check_it_works(child, key, "at-apex")

    offer("at-ns")
    child = Child(scene, "signal", signed=False)
    key = Sig0Key(child.name)
    publish_keys(child, key)
    assert scene.bootstrap(key).ok
    wait_problem(child, key, "no nameserver has the key")
    scene.signal(HARE, "_sig0key", child.name, "TYPE25", [key.generic])
    check_it_works(child, key, "at-ns")

    offer("unsigned")
    child = Child(scene, "plain", signed=False)
    key = Sig0Key(child.name)
    publish_keys(child, key)
    elsewhere = Knot(lab, "elsewhere").primary(child.name).start()
    receiver.config["unsigned-bootstrap"]["vantage-points"] = [scene.resolver.remote(None), elsewhere.remote(None)]
    receiver.reload()
    assert scene.bootstrap(key).ok
    wait_problem(child, key, "show different KEY RRsets")
    receiver.config["unsigned-bootstrap"]["interval"] = "2s"
    receiver.reload()
    elsewhere.replace(child.name, zone_text(child.name, *child.records, serial=2), 2)
    wait_problem(child, key, "of 3 times")
    receiver.kill()
    receiver.start()
    check_it_works(child, key, "unsigned")

    offer("manual")
    child = Child(scene, "manual")
    key = Sig0Key(child.name)
    publish_keys(child, key)
    for answer in [scene.bootstrap(key), scene.update(key)]:
        assert (answer.rcode, answer.code, scene.key_state(key)) == (dns.rcode.REFUSED, MANUAL_REQUIRED, MANUAL)
    [entry] = receiver.keys(child.name)
    assert key.text in receiver.command("key", "list").stdout
    assert "no key with the id" in receiver.command("key", "approve", child.name, key.tag, check=False).stderr
    receiver.command("key", "approve", child.name, entry["id"])
    check_it_works(child, key, "manual")

    offer("at-apex")
    receiver.command("key", "revoke", child.name, entry["id"])
    for answer in [scene.update(key), scene.bootstrap(key)]:
        assert answer.refuses("revoked") and scene.key_state(key) == REVOKED


def test_a_forged_bootstrap_cannot_evict_a_trusted_key(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver
    receiver.config["limits"]["tries"] = 2
    receiver.start()
    child = Child(scene, "a")
    key, forged = Sig0Key(child.name), Sig0Key(child.name)
    publish_keys(child, key)
    assert scene.bootstrap(key).ok
    scene.wait_key_state(key, TRUSTED)

    # One server shows the forged key alone, signed by a KSK that the parent does not know.
    ksk, child.ksk[HARE] = child.ksk[HARE], child.new_ksk()
    child.records = [f"@ KEY {forged.text}"]
    child.publish(HARE)
    assert scene.bootstrap(forged).ok
    scene.wait_key_state(forged, FAILED)
    answer = scene.update(forged, remove=["@ DS"])
    assert (answer.rcode, answer.code) == (dns.rcode.REFUSED, VALIDATION_FAILED)
    assert scene.update(forged, remove=["@ TYPE25"]).code == VALIDATION_FAILED
    assert scene.update(Sig0Key(child.name), [f"@ TYPE25 {key.generic}"], ["@ TYPE25"]).rcode == BADKEY
    for _ in range(20):
        scene.bootstrap(Sig0Key(child.name))
    assert len(receiver.keys(child.name)) == 17

    receiver.restart()
    child.ksk[HARE] = ksk
    publish_keys(child, key)
    check_it_works(child, key, "at-apex")

    # The primary has a child's zone too, whose delegations are not the parent's.
    hosted = f"hosted.{PARENT}"
    scene.parent.primary(hosted, zone_text(hosted, f"sub NS {FOX}", f"deep.sub2 NS {FOX}")).reload()
    scene.parent.edit(PARENT, add=[f"{hosted} 2 NS {FOX}", f"deep.empty.{PARENT} 2 NS {FOX}"])
    assert scene.bootstrap(Sig0Key(f"deep.empty.{PARENT}")).ok
    for name in [f"absent.{PARENT}", f"www.{PARENT}", f"sub.{child.name}", f"sub.{hosted}", f"deep.sub2.{hosted}"]:
        assert scene.bootstrap(Sig0Key(name)).refuses("is not delegated")
        assert not receiver.keys(name) and not receiver.audit(name)

    # By default, nothing vouches for the key of an unsigned child.
    plain = Child(scene, "plain", signed=False)
    key = Sig0Key(plain.name)
    publish_keys(plain, key)
    assert scene.bootstrap(key).ok
    scene.wait_key_state(key, FAILED)


def test_providers_keys_come_and_go(lab):
    scene = ParentScene(lab)
    receiver = scene.receiver
    receiver.config["timers"]["recheck"] = "1h"
    receiver.start()
    child = Child(scene, "a")
    fox, hare, successor, rolled = (Sig0Key(child.name) for _ in range(4))
    publish_keys(child, fox, hare)
    for key in [fox, hare]:
        assert scene.bootstrap(key).ok
        scene.wait_key_state(key, TRUSTED)
    assert scene.key_state(fox) == TRUSTED

    publish_keys(child, successor, hare)
    assert scene.key_state(fox) == TRUSTED
    assert scene.bootstrap(successor).ok
    scene.wait_key_state(successor, TRUSTED)
    assert [scene.key_state(key) for key in [fox, hare]] == [UNKNOWN, TRUSTED]

    assert scene.update(successor, [f"@ TYPE25 {rolled.generic}"], ["@ DS"]).refuses("nothing else")
    assert scene.update(successor, remove=["@ TYPE25"]).refuses("no trusted key would be left")
    receiver.config["timers"]["recheck"] = "1s"
    receiver.reload()
    publish_keys(child, rolled, hare)
    assert scene.update(successor, [f"@ TYPE25 {rolled.generic}"], [f"@ TYPE25 {successor.generic}"]).ok
    assert [scene.key_state(key) for key in [successor, rolled, hare]] == [UNKNOWN, TRUSTED, TRUSTED]

    publish_keys(child, hare)
    scene.wait_key_state(rolled, UNKNOWN)
    assert scene.key_state(hare) == TRUSTED

    scene.parent.edit(PARENT, remove=[f"{child.name} DS", f"{child.name} NS"])
    assert scene.update(hare, [f"@ NS {FOX}"]).refuses("is not delegated")
    receiver.command("key", "revoke", child.name, "--all")
    assert [key["state"] for key in receiver.keys(child.name)] == ["revoked"]
