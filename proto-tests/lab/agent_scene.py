"""One of our providers, fox, among scripted peers."""

from typing import Any

from rig import Agent, Combiner, Hierarchy, Knot, Signer, zone_text
from rig.programs import hsync_program, run

from .lab import Lab
from .scripted_peer import ScriptedPeer

ZONE = "customer.test."
FOX = "agent.fox.test."
HARE = "agent.hare.test."
BOTH_SIGN = 'servers="fox,hare" signers="fox,hare" nsmgmt="agent"'


class AgentScene:
    """Add peers, then `start`. Everything that it runs is an attribute."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.tree = Hierarchy(lab)
        #: It answers for the peers' nameservers too.
        self.nameserver = Knot(lab, "nameserver")
        self.tree.host("fox.test.", *(f"ns{n}.fox.test. A {self.nameserver.address.host}" for n in (1, 2)))
        self.tree.delegate(ZONE, {"ns1.fox.test.": None})
        self.resolver = self.tree.resolver()
        self.owner = Knot(lab, "owner")
        self.combiner, self.signer, self.agent = Combiner(lab, "combiner"), Signer(lab, "signer"), Agent(lab, "agent")
        self.peers: dict[str, ScriptedPeer] = {}
        self.combiner.config |= {"identity": FOX, "agents": [self.agent], "zones": [
            {"domain": ZONE, "primaries": [self.owner], "secondaries": [self.signer]}]}
        self.signer.config |= {"agents": [self.agent], "zones": [
            {"domain": ZONE, "primaries": [self.combiner], "secondaries": [lab.probe, self.nameserver]}]}
        self.nameserver.secondary(ZONE, [self.signer])
        self.agent.config |= {
            "identity": FOX, "combiner": self.combiner, "signer": self.signer, "nameservers": ["ns1.fox.test."],
            "resolver": {"forwarders": [self.resolver.address], "trust-anchor-file": self.tree.trust_anchor_file},
            "discovery": {"primary": self.tree.parent, "zone": "fox.test.", "ttl": "2s"},
            "survey": {"port": self.tree.parent.address.port, "timeout": "300ms", "interval": "300ms", "margin": 0,
                       "parent-margin": 0},
            "timers": {"beat": "300ms", "hello-timeout": "2s", "discovery-retry": "300ms", "retry": "200ms"}}

    def add_peer(self, label: str, single_key: bool = False, signed: bool = True) -> ScriptedPeer:
        peer = self.peers[label] = ScriptedPeer(self.lab, label, single_key)
        self.tree.host(f"{label}.test.", *peer.records(), f"*.{label}.test. A {self.nameserver.address.host}",
                       signed=signed)
        return peer

    def start(self, labels: list[str], parameters: str = BOTH_SIGN) -> None:
        """The intent enrols fox and `labels`. The peers listen before fox learns of them."""
        intent = [*(f"@ HSYNC {label} agent.{label}.test. ." for label in ["fox", *labels]),
                  f"@ HSYNCPARAM {parameters}"]
        plain = zone_text(ZONE, *intent, nameservers=["ns1.fox.test."])
        text = run([hsync_program("hsync-agent"), "intent", "encode"], stdin=plain).stdout
        self.owner.primary(ZONE, text, secondaries=[self.combiner]).start()
        self.agent.start().wait_log("published our discovery records")
        for peer in self.peers.values():
            peer.meet(FOX, self.tree.parent)
            peer.start()
        self.before_intent()
        self.combiner.start()
        self.signer.start()
        self.nameserver.start()

    def before_intent(self) -> None:
        """For a subclass: the agent runs, and knows of no peer yet."""

    def close(self) -> None:
        for peer in self.peers.values():
            peer.stop()
        assert not [fault for peer in self.peers.values() for fault in peer.faults]

    def wait_peer(self, label: str, state: str, problem: str = "") -> Any:
        """Waits until the status shows the peer so, and returns its entry."""
        def entry(status: Any) -> Any:
            return next((peer for peer in status["peers"] if peer["identity"] == f"agent.{label}.test."
                         and peer["state"] == state and problem in (peer["problem"] or "")), None)
        return entry(self.agent.wait_status(None, entry))

    def ledger(self, daemon: Combiner | Signer) -> str:
        """A ledger as text, fetched as the agent would."""
        zone = "combiner.invalid." if daemon is self.combiner else "signer.invalid."
        return str(daemon.client(self.lab.key, self.agent.address.host).axfr(zone).to_text(relativize=False))
