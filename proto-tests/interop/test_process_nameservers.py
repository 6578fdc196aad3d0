"""Who manages NS, nameservers inside the zone, and transfer chains, with real daemons under the checker."""

from lab.watched_bed import TTL, WatchedBed, names
from scenario import ZONE

TRANSPORT = "dns"


def set_owners_ns(watched, wanted):
    present = watched.bed.owner.values(ZONE, "NS")
    watched.bed.owner.edit(ZONE, add=[f"@ {TTL} NS {name}" for name in wanted - present])
    watched.bed.owner.edit(ZONE, remove=[f"@ NS {name}" for name in present - wanted])


def wait_comparison(watched, owner, providers):
    def shown():
        found = watched.status("fox")["nameservers"]
        assert (set(found["owner"]), set(found["providers"]), found["same"]) == (owner, providers, owner == providers)
        return True
    watched.wait(shown, "the comparison of the NS RRsets")


def test_nsmgmt_goes_to_the_agents_and_back(watched):
    both = names("fox", "hare")
    watched.reach("fox,hare", "fox,hare", nsmgmt="owner", ns=names("fox"))
    wait_comparison(watched, names("fox"), both)
    set_owners_ns(watched, both)
    wait_comparison(watched, both, both)
    watched.settle(both)

    watched.reach("fox,hare", "fox,hare")
    set_owners_ns(watched, names("fox"))
    wait_comparison(watched, names("fox"), both)
    watched.edit_arrives()
    assert watched.announced("fox") == watched.announced("hare") == both

    watched.reach("fox,hare", "fox,hare", nsmgmt="owner", ns=names("fox"))
    watched.reach("fox,hare", "fox,hare")


def test_a_nameserver_is_announced_only_once_it_serves_the_zone(watched):
    watched.reach("fox,hare", "fox,hare")
    server = watched.providers["elk"].nameserver
    served = server.zones.pop(ZONE)
    server.restart()
    watched.ask("fox,hare,elk", "fox,hare")
    watched.wait_reason("elk", "ns1.elk.test.")
    watched.holds(lambda: watched.announced("fox") == watched.delegated() == names("fox", "hare"))
    server.zones[ZONE] = served
    server.restart()
    watched.settle()


def test_a_chain_of_transfers(watched):
    watched.reach("fox,hare,elk", "fox,hare")
    hare, elk = watched.providers["hare"], watched.providers["elk"]
    watched.reach("fox,hare,elk", "fox,hare", upstreams={"hare": "fox", "elk": "hare"})

    def sources(label):
        return {(each["copy"], each["peer"]) for each in watched.status(label)["transfers"]
                if each["state"] in ("ready", "flowing")}
    watched.wait(lambda: sources("hare") == {("owner", "agent.fox.test.")}
                 and sources("elk") == {("owner", "agent.hare.test."), ("signed", "agent.hare.test.")}, "the chain")

    # From here on the owner feeds only fox.
    feeds = watched.bed.owner.zones[ZONE].secondaries
    watched.bed.owner.zones[ZONE].secondaries = feeds[:1]
    watched.bed.owner.reload()
    try:
        old = watched.zsks("hare")
        watched.controls.roll("hare", "zsk")
        watched.wait(lambda: not old & watched.published("elk"), "the old key to go")
        watched.settle()
        watched.wait(lambda: elk.nameserver.axfr(ZONE) == hare.nameserver.axfr(ZONE), "elk to serve hare's copy")
    finally:
        watched.bed.owner.zones[ZONE].secondaries = feeds
        watched.bed.owner.reload()

    watched.reach("fox,hare", "fox,hare")
    watched.wait(lambda: not any(watched.status(label)["transfers"] for label in ("fox", "hare")), "the tear-down")


def test_nameservers_inside_the_zone(watched):
    watched.reach("fox,hare", "fox,hare")
    start = len(watched.events())
    hosts = {label: watched.providers[label].nameserver.address.host for label in ("fox", "hare")}

    def glue():
        return {str(name): found for name, found in watched.checker.delegation.nameservers.hosts.items() if found}

    def name_it(label, name):
        agent = watched.providers[label].agent
        agent.config["in-zone-nameservers"] = [{"label": name, "addresses": [hosts[label]]}]
        agent.reload()

    inside = {f"{label}1.ns.{ZONE}": {host} for label, host in hosts.items()}
    watched.reach("fox,hare", "fox,hare", suffix="ns", ns=names("fox", "hare") | inside.keys())
    assert glue() == inside

    # Both claim one name, and all give it to the same provider.
    name_it("hare", "fox1")
    watched.wait(lambda: glue() == {f"fox1.ns.{ZONE}": {hosts["fox"]}}, "hare's name to go")
    for label in hosts:
        assert watched.providers[label].nameserver.values(f"fox1.ns.{ZONE}", "A") == {hosts["fox"]}
    name_it("hare", "hare1")
    watched.settle(names("fox", "hare") | inside.keys())

    watched.reach("fox,hare", "fox,hare")
    assert not glue()
    delegations = [event.text for event in watched.events()[start:] if event.source == "parent"]
    assert all(name in text for text in delegations for name in names("fox", "hare"))
    watched.wait(lambda: not watched.providers["hare"].nameserver.values(f"fox1.ns.{ZONE}", "A"), "the address to go")


def test_an_owner_who_updates_the_parent_does_what_status_says(watched):
    watched.reach("fox,hare", "fox,hare")
    watched.reach("fox,hare", "fox,hare", parentsync="owner")
    ds, old = watched.ds(), watched.ksks("fox")
    watched.controls.roll("fox", "ksk")
    watched.wait(lambda: watched.status("fox")["parent"]["state"] == "behind", "a change for the owner to make")
    watched.holds(lambda: watched.ds() == ds, ttls=2)

    def follow_status():
        change = watched.status("fox")["parent"]
        removals = [" ".join([words[0], *words[3:]]) for words in map(str.split, change["delete"])]
        watched.bed.tree.parent.update("test.", add=change["add"], remove=removals)
        return not old & watched.published("hare")
    watched.wait(follow_status, "the old KSK to go")
    watched.settle()


def test_a_zone_that_one_provider_signs_already_gets_hsync_and_a_second_signer(lab, bed_transport):
    watched = WatchedBed(lab, bed_transport)
    fox = watched.providers["fox"].signer
    fox.config["zones"][0]["dnssec-signing"] = "on"
    fox.config["policies"][0]["parent-ds-ttl"] = f"{TTL}s"
    with watched.running(), watched.judged():
        watched.bed.tree.set_ds(ZONE, watched.wait(lambda: fox.values(ZONE, "CDS"), "fox to ask for a DS"))
        fox.command("key", "confirm-ds", ZONE)
        watched.wait(lambda: watched.ds() and not fox.status(ZONE)["process"], "fox to sign alone")
        before = str(watched.copy("fox")), str(watched.checker.delegation)

        watched.reach("fox", "fox", nsmgmt="", parentsync="", pubkey="")
        assert (str(watched.copy("fox")), str(watched.checker.delegation)) == before
        keys = watched.published("fox")
        watched.reach("fox,hare", "fox,hare")
        assert watched.published("hare") > keys
