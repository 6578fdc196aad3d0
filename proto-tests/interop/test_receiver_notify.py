"""The UPDATE Receiver: NOTIFY(CDS) and NOTIFY(CSYNC)."""

import dns.rcode
import pytest

from lab.parent_scene import FOX, HARE, Child, ParentScene
from lab.sig0 import Sig0Key
from rig import Bind, Knot

CSYNC = "@ CSYNC 0 1 A NS AAAA"


def ask_for(child, *keys, hosts=(), age=3600):
    child.records = [line for key in keys for line in [f"@ CDS {key.ds}", f"@ CDNSKEY {key.dnskey}"]]
    child.publish(*hosts, age=age)
    assert child.notify("CDS").ok


@pytest.mark.parametrize("software", [Bind, Knot])
@pytest.mark.interop(parent="software")
def test_cds_from_the_first_ds_to_the_last(lab, software):
    scene = ParentScene(lab, software, schemes=["notify"])
    scene.receiver.config["timers"]["patience"] = "1m"
    scene.receiver.start()
    child = Child(scene, "a", secure=False)
    fox, hare, spare = child.ksk[FOX], child.ksk[HARE], child.new_ksk()
    assert scene.bootstrap(Sig0Key(child.name)).refuses("does not take UPDATE")
    assert child.notify("SOA").rcode == dns.rcode.REFUSED

    def signal(host):
        scene.signal(host, "_dsboot", child.name, "CDS", [fox.ds, hare.ds])
        scene.signal(host, "_dsboot", child.name, "CDNSKEY", [fox.dnskey, hare.dnskey])
    signal(FOX)
    ask_for(child, fox, hare)
    child.wait_scan(f"_signal.{HARE} lacks the child's")
    assert not child.at_parent("DS")
    signal(HARE)
    child.wait_parent("DS", [fox.ds, hare.ds])
    child.wait_secure()

    ask_for(child, fox)
    child.wait_scan(f"{HARE} ({scene.servers[HARE].address.host}): its DNSKEY RRset has no valid signature")
    ask_for(child, fox, hare, spare, hosts=[FOX])
    child.wait_scan("ask for different DS sets")
    assert child.at_parent("DS") == {fox.ds, hare.ds}
    ask_for(child, fox, hare, spare)
    child.wait_parent("DS", [fox.ds, hare.ds, spare.ds])

    ask_for(child, fox, hare, age=7200)
    child.wait_scan("before the one that was last acted on")
    child.records = ["@ CDS 0 0 0 00", "@ CDNSKEY 0 3 0 AA=="]
    child.publish()
    assert child.notify("CDS").ok
    child.wait_parent("DS", [])
    assert len(scene.receiver.audit(child.name, "accepted")) == 3


@pytest.mark.parametrize("software", [Bind, Knot])
@pytest.mark.interop(parent="software")
def test_csync_moves_nameservers_and_glue_and_removes_a_dead_server(lab, software):
    scene = ParentScene(lab, software)
    scene.receiver.start()
    child = Child(scene, "a")
    inside, address = f"ns.{child.name}", scene.servers[FOX].address.host

    child.nameservers.append(inside)
    child.records = [CSYNC, f"ns A {address}"]
    child.publish(FOX)
    assert child.notify("CSYNC").ok
    child.wait_scan("differ in their CSYNC or NS records")
    assert child.at_parent("NS") == {FOX, HARE}
    child.publish()
    assert child.notify("CSYNC").ok
    child.wait_parent("NS", [FOX, HARE, inside])
    assert child.at_parent("A") == {f"{inside} {address}"}

    # Glue of a type that the child no longer has goes, once a resolver proves that.
    scene.receiver.wait_applied()
    scene.parent.edit(scene.receiver.zone, [f"{inside} 3 AAAA ::1"])
    assert child.notify("CSYNC").ok
    lab.wait_for(lambda: scene.parent.axfr(scene.receiver.zone).get_rdataset(inside, "AAAA") is None, "the AAAA to go")

    scene.servers[HARE].stop()
    child.nameservers.remove(inside)
    child.publish(FOX)
    assert child.notify("CSYNC").ok
    child.wait_scan("would stay in the delegation")
    child.nameservers.remove(HARE)
    child.publish(FOX)
    assert child.notify("CSYNC").ok
    child.wait_parent("NS", [FOX])
    assert not child.at_parent("A")
    ask_for(child, child.ksk[FOX], hosts=[FOX])
    child.wait_parent("DS", child.ds(FOX))
    child.wait_secure()


def test_an_unsigned_child_cannot_use_csync(lab):
    scene = ParentScene(lab)
    scene.receiver.start()
    child = Child(scene, "a", signed=False)
    child.nameservers, child.records = [FOX], [CSYNC]
    child.publish()
    assert child.notify("CSYNC").ok
    child.wait_scan("CSYNC needs a secure delegation")
    assert child.at_parent("NS") == {FOX, HARE}
