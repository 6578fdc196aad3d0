"""The signer's answers to ordinary queries: resolvers validate them, and Knot gives the same."""

import dns.flags
import pytest

from rig import Hierarchy, Knot, Remote, Signer, ds_set, zone_text

POLICIES = {"nsec": {}, "nsec3": {"nsec3": True}, "opt-out": {"nsec3": True, "nsec3-opt-out": True}}

# The name, the type, the rcode, and whether the proof needs a span that opt-out makes insecure.
QUERIES = [
    ("www", "A", "NOERROR", False), ("www", "TXT", "NOERROR", False), ("www", "DS", "NOERROR", False),
    ("nothing", "A", "NXDOMAIN", True), ("0", "A", "NXDOMAIN", True), ("zzz", "A", "NXDOMAIN", True),
    ("x.y.www", "A", "NXDOMAIN", True), ("ent", "A", "NOERROR", False), ("x.b.ent", "A", "NXDOMAIN", True),
    ("x.y.wild", "TXT", "NOERROR", True), ("x.wild", "A", "NOERROR", True), ("*.wild", "TXT", "NOERROR", False),
    ("x.own.wild", "TXT", "NXDOMAIN", True), ("alias", "A", "NOERROR", False), ("alias", "TXT", "NOERROR", False),
    ("dangling", "A", "NXDOMAIN", True), ("x.aliases", "A", "NOERROR", True), ("a.b.moved", "TXT", "NOERROR", False),
    ("x.moved", "A", "NXDOMAIN", True), ("safe", "DS", "NOERROR", False), ("plain.above", "DS", "NOERROR", True),
    ("above", "A", "NOERROR", False), ("plain0.above", "A", "NXDOMAIN", True),
]


@pytest.fixture(scope="module")
def world(module_lab):
    """The signer is the only nameserver of POLICY.test., which has a secure and an insecure child on Knot."""
    tree = Hierarchy(module_lab)
    owner, signer, mirror, children = (kind(module_lab, name) for kind, name in (
        (Knot, "owner"), (Signer, "signer"), (Knot, "mirror"), (Knot, "children")))
    zones = [f"{policy}.test." for policy in POLICIES]
    for zone in zones:
        for child, extra in ((f"safe.{zone}", "dnssec-signing: on"), (f"plain.above.{zone}", "")):
            text = zone_text(child, f"ns A {children.address.host}", "www A 192.0.2.3", nameservers=["ns"])
            children.primary(child, text, extra=extra)
    children.start()
    for zone in zones:
        owner.primary(zone, zone_text(
            zone, f"ns A {signer.address.host}", "www A 192.0.2.1", "a.b.ent TXT deep", "*.wild TXT any",
            "own.wild TXT own", "alias CNAME www", "dangling CNAME nothing", "*.aliases CNAME www", "moved DNAME ent",
            "safe NS ns.safe", f"ns.safe A {children.address.host}", f"safe DS {ds_set(children, f'safe.{zone}')[0]}",
            "plain.above NS ns.plain.above", f"ns.plain.above A {children.address.host}", nameservers=["ns"]))
        mirror.secondary(zone, [signer])
    owner.start()

    stubs = {zone: [signer.address] for zone in zones} | {zone: [children.address] for zone in children.zones}
    resolvers = [tree.resolver(), tree.unbound(stubs)]
    clients = [module_lab.probe, mirror, *(Remote(each.name, each.address) for each in resolvers)]
    signer.config["policies"] = [{"id": name, **options} for name, options in POLICIES.items()]
    signer.config["zones"] = [{"domain": f"{policy}.test.", "primaries": [owner], "secondaries": clients,
                               "policy": policy} for policy in POLICIES]
    signer.start()
    for zone in zones:
        signer.wait_serial(zone)
        tree.delegate(zone, {f"ns.{zone}": signer.address})
        tree.set_ds(zone, ds_set(signer, zone))
    return signer, mirror.start(), resolvers


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.interop(validator=["BIND", "Unbound"])
def test_resolvers_validate_answers_and_proofs(world, policy):
    for resolver in world[2]:
        for name, rdtype, rcode, spans in QUERIES:
            response = resolver.query(f"{name}.{policy}.test.", rdtype)
            assert response.rcode().name == rcode, (resolver, response)
            assert response.flags & dns.flags.AD or (spans and policy == "opt-out"), (resolver, response)
        assert resolver.security(f"www.safe.{policy}.test.", "A") == "secure"
        assert resolver.security(f"www.plain.above.{policy}.test.", "A") == "insecure"


@pytest.mark.parametrize("policy", POLICIES)
def test_knot_gives_the_same_answers_from_the_same_zone(world, policy):
    signer, mirror, _ = world
    mirror.wait_serial(f"{policy}.test.")

    def essence(response):
        sections = [sorted(line for rrset in section for line in rrset.to_text().splitlines())
                    for section in (response.answer, response.authority)]
        return response.rcode(), bool(response.flags & dns.flags.AA), sections

    for name, rdtype, *_ in [*QUERIES, ("www.safe", "A"), ("safe", "NS"), ("ns.plain.above", "A")]:
        owner = f"{name}.{policy}.test."
        assert essence(signer.query(owner, rdtype)) == essence(mirror.query(owner, rdtype)), (owner, rdtype)
