"""A provider's three daemons, under a private root."""

from typing import Iterable

from lab import Lab
from rig import Agent, Combiner, Hierarchy, Server, Signer
from scenario.intent import encode_intent


def nameserver_of(label: str) -> str:
    return f"ns1.{label}.test."


def intent_for(labels: list[str]) -> list[str]:
    """All serve and sign."""
    everyone = ",".join(labels)
    return list(encode_intent([*(f"HSYNC {label} agent.{label}.test. ." for label in labels),
                               f'HSYNCPARAM servers="{everyone}" signers="{everyone}"']))


def wire_pair(lab: Lab, combiner: Combiner, signer: Signer, primary: Server, secondaries: Iterable[Server],
              zones: list[str]) -> None:
    for daemon, source, targets in ((combiner, primary, [signer]), (signer, combiner, list(secondaries))):
        daemon.config |= {"remotes": [lab.probe],
                          "templates": [{"id": "default", "primaries": [source], "secondaries": targets}],
                          "zones": [{"domain": zone} for zone in zones]}


class Provider:
    """Nothing is started. Without a `nameserver`, the name of its nameserver leads to no answer."""

    def __init__(self, lab: Lab, label: str, tree: Hierarchy, resolver: Server, owner: Server, zones: list[str],
                 nameserver: Server | None = None) -> None:
        domain = f"{label}.test."
        self.combiner, self.signer = Combiner(lab, f"{label}-combiner"), Signer(lab, f"{label}-signer")
        self.agent = Agent(lab, f"{label}-agent")
        self.daemons = (self.agent, self.combiner, self.signer)
        address = nameserver.address if nameserver else lab.new_address()
        tree.host(domain, f"{nameserver_of(label)} A {address.host}")
        wire_pair(lab, self.combiner, self.signer, owner, [nameserver] if nameserver else [], zones)
        self.combiner.config |= {"identity": f"agent.{domain}", "agents": [self.agent]}
        self.signer.config |= {"agents": [self.agent]}
        self.agent.config |= {
            "identity": f"agent.{domain}", "combiner": self.combiner, "signer": self.signer,
            "nameservers": [nameserver_of(label)], "discovery": {"primary": tree.parent, "zone": domain},
            "resolver": {"forwarders": [resolver.address], "trust-anchor-file": tree.trust_anchor_file},
            "survey": {"port": lab.port, "ipv6": False}}

    def publish_identity(self) -> None:
        """Before any peer looks for it, or resolvers would cache that it is missing."""
        self.agent.start().wait_log("published our discovery records")
        self.agent.stop()
