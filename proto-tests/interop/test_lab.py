"""The lab itself, with other people's servers only. These are also the examples of its use.

One of our daemons takes a server's place like this:

    owner, signer = Bind(lab, "owner"), Signer(lab, "signer")
    owner.primary(ZONE, secondaries=[signer]).start()
    signer.config["zones"] = [{"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe]}]
    signer.start().wait_serial(ZONE)
"""

import pytest

from lab import verify_text, verify_zone
from rig import Address, Bind, Hierarchy, Knot, Nsd, RigError, ds_set, zone_text

ZONE = "example.test."


@pytest.mark.parametrize("ixfr", [True, False])
@pytest.mark.parametrize("primary_kind, secondary_kind", [(Bind, Knot), (Knot, Nsd), (Nsd, Bind)])
def test_edits_reach_a_secondary(lab, primary_kind, secondary_kind, ixfr):
    primary, secondary = primary_kind(lab, "primary"), secondary_kind(lab, "secondary")
    text = zone_text(ZONE, "www A 192.0.2.1", *(f"host{n} TXT filler" for n in range(20)))
    primary.primary(ZONE, text, secondaries=[secondary], ixfr=ixfr).start()
    secondary.secondary(ZONE, [primary]).start()
    assert secondary.wait_serial(ZONE) == 1

    serial = primary.edit(ZONE, add=["www A 192.0.2.2"], remove=["www A 192.0.2.1"])
    assert secondary.wait_serial(ZONE, serial) == 2
    assert secondary.values(f"www.{ZONE}", "A") == {"192.0.2.2"}
    assert secondary.axfr(ZONE) == primary.axfr(ZONE)
    assert len(primary.ixfr(ZONE, 1)) == (6 if ixfr else 24)

    primary.primary("other.test.").reload()
    assert primary.serial("other.test.") == 1


@pytest.mark.parametrize("kind", [Bind, Knot, Nsd])
def test_a_server_on_ipv6_comes_back_after_a_kill(lab, kind):
    server = kind(lab, "server", Address("::1", lab.port)).primary(ZONE).start()
    server.kill()
    with pytest.raises(ConnectionRefusedError):
        server.serial(ZONE)
    assert server.start().serial(ZONE) == 1


def test_a_server_that_cannot_start_shows_its_log(lab):
    with pytest.raises(RigError, match="unknown option 'no-such-option'"):
        Bind(lab, "broken", options="no-such-option yes;").start()


def test_resolvers_and_verifiers_tell_good_from_bad(lab):
    tree = Hierarchy(lab)
    child = Knot(lab, "child")
    text = zone_text(ZONE, f"ns A {child.address.host}", "www A 192.0.2.1", nameservers=["ns"])
    child.primary(ZONE, text, extra="dnssec-signing: on").start()
    tree.delegate(ZONE, {f"ns.{ZONE}": child.address})
    resolvers = [tree.resolver(), tree.unbound({ZONE: [child.address]})]

    for ds, expected in [([], "insecure"), (ds_set(child, ZONE), "secure"), (["1 13 2 " + "00" * 32], "SERVFAIL")]:
        tree.set_ds(ZONE, ds)
        for resolver in resolvers:
            resolver.flush()
            assert resolver.security(f"www.{ZONE}", "A") == expected, resolver

    signed = verify_zone(child, ZONE)
    for verifier in ("dnssec-verify", "ldns-verify-zone", "kzonecheck"):
        with pytest.raises(RigError, match=verifier):
            verify_text(signed.replace("192.0.2.1", "192.0.2.9"), ZONE, [verifier])
