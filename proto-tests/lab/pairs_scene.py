"""Two providers, of which fox has two pairs of combiner and signer."""

from rig import Agent, Combiner, Hierarchy, Knot, Signer, ds_set, zone_text
from scenario.intent import encode_intent

_HOSTS = ["ns1.fox.test.", "ns1.hare.test."]
_TIMEOUT = 120


def _customer_zone(zone, signers):
    intent = encode_intent(["HSYNC fox agent.fox.test. .", "HSYNC hare agent.hare.test. .",
                            f'HSYNCPARAM servers="fox,hare" signers="{signers}"'])
    return zone_text(zone, "www A 192.0.2.1", *(f"@ {record}" for record in intent), ttl=2, nameservers=_HOSTS)


class PairsScene:
    """`zones` gives each one's pair at fox, and its signers. All is started."""

    def __init__(self, lab, zones):
        self.lab = lab
        self.tree = Hierarchy(lab)
        self.resolver = self.tree.resolver()
        self.owner = Knot(lab, "owner")
        self.nameservers = [Knot(lab, "fox-nameserver"), Knot(lab, "hare-nameserver")]
        self.agent, self.hare_agent = (self._agent(label, nameserver)
                                       for label, nameserver in zip(("fox", "hare"), self.nameservers))
        self.catalogs = [f"customers{number}.invalid." for number in range(2)]
        self.pairs = [self._pair(str(number), self.agent, self.nameservers[0], catalog,
                                 [zone for zone, (pair, _) in zones.items() if pair == number])
                      for number, catalog in enumerate(self.catalogs)]
        hare_combiner, self.hare_signer = self._pair("-hare", self.hare_agent, self.nameservers[1],
                                                     "customers-hare.invalid.", list(zones))
        first, second = ({"combiner": combiner, "signer": signer} for combiner, signer in self.pairs)
        self.agent.config |= {**first, "more-pairs": [second]}
        self.hare_agent.config |= {"combiner": hare_combiner, "signer": self.hare_signer}
        for zone, (_, signers) in zones.items():
            self.owner.primary(zone, _customer_zone(zone, signers),
                               secondaries=[hare_combiner, *(combiner for combiner, _ in self.pairs)])
            self.tree.delegate(zone, dict.fromkeys(_HOSTS))
        for server in lab.servers:
            if not server.running:
                server.start()

    def _agent(self, label, nameserver):
        self.tree.host(f"{label}.test.", f"ns1 A {nameserver.address.host}")
        return Agent(self.lab, f"{label}-agent", {
            "identity": f"agent.{label}.test.", "nameservers": [f"ns1.{label}.test."],
            "resolver": {"forwarders": [self.resolver.address], "trust-anchor-file": self.tree.trust_anchor_file},
            "discovery": {"primary": self.tree.parent, "zone": f"{label}.test.", "ttl": "2s"},
            "survey": {"port": self.lab.port, "interval": "500ms", "margin": "200ms", "parent-margin": "200ms"},
            "timers": {"beat": "1s", "discovery-retry": "500ms", "retry": "300ms"}})

    def _pair(self, suffix, agent, nameserver, catalog, zones):
        """Each stage reads the catalog before it and generates the next."""
        combiner = Combiner(self.lab, f"combiner{suffix}", {"identity": agent.config["identity"]})
        signer = Signer(self.lab, f"signer{suffix}")
        merged, signed = f"merged{suffix}.invalid.", f"signed{suffix}.invalid."
        members = (f"m{number}.zones PTR {zone}" for number, zone in enumerate(zones))
        self.owner.primary(catalog, zone_text(catalog, 'version TXT "2"', *members, nameservers=["invalid."]),
                           secondaries=[combiner])
        for daemon, source, target, incoming, outgoing in ((combiner, self.owner, signer, catalog, merged),
                                                           (signer, combiner, nameserver, merged, signed)):
            daemon.config |= {
                "agents": [agent],
                "templates": [{"id": "member", "primaries": [source], "secondaries": [target],
                               "catalog-zone": outgoing}],
                "zones": [{"domain": incoming, "primaries": [source], "catalog-role": "interpret",
                           "catalog-template": ["member"]},
                          {"domain": outgoing, "secondaries": [target], "catalog-role": "generate"}]}
        nameserver.extra = nameserver.extra or "template:"
        nameserver.extra += (f'\n  - id: {signer.name}\n    storage: "{nameserver.folder}"\n    master: {signer.name}\n'
                             f"    acl: [site, notify-{signer.name}]")
        nameserver.secondary(signed, [signer], extra=f"catalog-role: interpret\ncatalog-template: {signer.name}")
        return combiner, signer

    def _agreed_keys(self, zone):
        ours, theirs = (nameserver.values(zone, "DNSKEY") for nameserver in self.nameservers)
        assert ours == theirs
        return ours

    def go_secure(self, zone, key_count):
        """As the owner, once the agents say which DS records to hand in."""
        self.lab.wait_for(lambda: len(self._agreed_keys(zone)) == key_count and self.agent.status(zone)["ds"],
                          f"both to serve all keys of {zone}", _TIMEOUT)
        self.tree.set_ds(zone, ds_set(self.nameservers[0], zone))
        self.resolver.wait_secure(f"www.{zone}", "A")
        self.agent.wait_status(zone, lambda status: not status["steps"], _TIMEOUT)

    def roll_zsk(self, zone, signer):
        """To its end, while the zone keeps validating."""
        before, answers = self._agreed_keys(zone), set()
        signer.command("key", "roll", zone, "zsk")

        def is_replaced():
            answers.add(self.resolver.security(f"www.{zone}", "A"))
            keys = self._agreed_keys(zone)
            return len(keys) == len(before) and keys != before
        self.lab.wait_for(is_replaced, "the rollover to end", _TIMEOUT)
        assert answers == {"secure"}
