"""The testbed's servers, and the steps from an unsigned zone to one that both providers sign."""

import contextlib
from dataclasses import asdict
from typing import Any, Iterable, Iterator

import dns.rdatatype

from rig import (Address, Agent, Bind, Combiner, Daemon, Hierarchy, Knot, Nsd, Remote, Resolver, RigError, Server,
                 Signer, Site, ds_set)
from rig.auditor import Auditor
from rig.receiver import Receiver

from . import configs
from .intent import publish_intent
from .layout import ZONE, Layout, ProviderLayout

_SOFTWARE: dict[str, type[Bind | Knot | Nsd]] = {"bind": Bind, "knot": Knot, "nsd": Nsd}


class StepFailed(RigError):
    """Its text ends with the logs of the servers that took part."""


@contextlib.contextmanager
def _showing_logs(servers: Iterable[Server]) -> Iterator[None]:
    try:
        yield
    except RigError as error:
        logs = [server.log_tail(15) for server in servers if f"{server.folder}/log" not in str(error)]
        raise StepFailed("\n\n".join([str(error), *logs])) from error


def _endpoint(address: Address) -> dict[str, object]:
    return {"address": address.host, "port": address.port}


class Provider:
    def __init__(self, site: Site, layout: Layout, plan: ProviderLayout, tree: Hierarchy) -> None:
        self.plan = plan
        self.combiner = Combiner(site, f"{plan.label}-combiner", configs.combiner_config(layout, plan), plan.combiner)
        self.signer = Signer(site, f"{plan.label}-signer", configs.signer_config(layout, plan), plan.signer)
        self.agent = Agent(site, f"{plan.label}-agent", configs.agent_config(layout, plan, tree.trust_anchor_file),
                           plan.agent)
        self.nameserver = _SOFTWARE[plan.software](site, f"{plan.label}-nameserver", plan.nameserver)
        self.nameserver.secondary(ZONE, [plan.link("signer", plan.signer, "nameserver")])
        self.nameserver.open_transfers = True
        # These two answer only their secondaries, so we ask as those do.
        self.combiner.key, self.combiner.source = plan.key("signer"), plan.signer.host
        self.signer.key, self.signer.source = plan.key("nameserver"), plan.nameserver.host

    @property
    def daemons(self) -> dict[str, Daemon]:
        return {"agent": self.agent, "combiner": self.combiner, "signer": self.signer}

    @property
    def servers(self) -> list[Server]:
        return [self.combiner, self.signer, self.nameserver, self.agent]

    def start(self) -> None:
        with _showing_logs(self.servers):
            for server in (self.combiner, self.signer, self.nameserver):
                server.start().wait_serial(ZONE)
            self.agent.command("init")
            self.agent.start()

    def peer_states(self) -> dict[str, str]:
        return {peer["identity"]: peer["state"] for peer in self.agent.status()["peers"]}

    def description(self) -> dict[str, object]:
        return {"identity": self.plan.identity,
                "nameservers": {self.plan.nameserver_name: _endpoint(self.nameserver.address)},
                "configs": {name: str(daemon.config_path) for name, daemon in self.daemons.items()},
                "http": {name: daemon.url for name, daemon in self.daemons.items()}}


class Testbed:
    """Making one starts the root, the parent and the resolver. The methods are the further steps, in order."""

    __test__ = False

    def __init__(self, site: Site, layout: Layout) -> None:
        self.site = site
        self.layout = layout
        self.tree = self._make_tree()
        for plan in layout.everyone:
            self.tree.host(plan.domain, f"{plan.nameserver_name} A {plan.nameserver.host}",
                           update_keys=[plan.key("discovery")])
        self.tree.delegate(ZONE, {layout.providers[0].nameserver_name: None})
        self.resolver = self._make_resolver()
        self.receiver = Receiver(self.tree, layout.resolver, address=layout.receiver)

        self.owner = Bind(site, "owner", layout.owner)
        self.owner.open_transfers = True
        self.owner.primary(ZONE, configs.owner_zone(layout), update_keys=[layout.owner_key], secondaries=[
            Remote(plan.label, plan.combiner, plan.key("owner")) for plan in layout.everyone])
        self.everyone = {plan.label: Provider(site, layout, plan, self.tree) for plan in layout.everyone}
        self.providers = {plan.label: self.everyone[plan.label] for plan in layout.providers}
        self.auditors = {plan.label: self._make_auditor(plan) for plan in layout.auditors}

    def _make_tree(self) -> Hierarchy:
        return Hierarchy(self.site, self.layout.parent, self.layout.ttl)

    def _make_resolver(self) -> Resolver:
        return self.tree.resolver(address=self.layout.resolver)

    def _make_auditor(self, plan: ProviderLayout) -> Auditor:
        self.tree.host(plan.domain, update_keys=[plan.key("discovery")])
        name = f"{plan.label}-agent"
        reports = self.site.folder / name / "reports"
        return Auditor(self.site, name, configs.auditor_config(self.layout, plan, self.tree.trust_anchor_file, reports),
                       plan.agent)

    def start(self, with_receiver: bool = True) -> None:
        """Returns when each provider serves the unsigned zone, and each agent can be looked up."""
        if with_receiver:
            self.receiver.start().publish()
        self.owner.start()
        for provider in self.everyone.values():
            provider.start()
        for auditor in self.auditors.values():
            auditor.start()
        for provider in self.everyone.values():
            with _showing_logs([provider.agent, self.tree.parent]):
                self.site.wait_for(lambda: self.tree.parent.values(f"_dns._tcp.{provider.plan.identity}", "URI"),
                                   f"{provider.agent!r} to publish its discovery records")

    def set_intent(self, records: Iterable[str]) -> None:
        publish_intent(self.owner.client(self.layout.owner_key), records, self.layout.ttl)

    def wait_for_peers(self) -> None:
        def introduced() -> bool:
            for provider in self.providers.values():
                states = provider.peer_states()
                assert list(states.values()) == ["OPERATIONAL"] * (len(self.providers) + len(self.auditors) - 1), \
                    f"{provider.agent!r} has the peers {states}"
            return True
        with _showing_logs(server for each in self.providers.values() for server in (each.combiner, each.agent)):
            self.site.wait_for(introduced, "the agents to find each other")

    def wait_for_keys(self) -> list[str]:
        """Waits until all providers serve all keys and all nameservers. Returns the DS set that the agents name."""
        names = {plan.nameserver_name for plan in self.layout.providers}
        first = next(iter(self.providers.values()))

        def exchanged() -> list[str]:
            keys, ds = first.nameserver.values(ZONE, "DNSKEY"), ds_set(first.nameserver, ZONE)
            assert len(keys) == 2 * len(names), f"{first.nameserver!r} serves {len(keys)} keys"
            for each in self.providers.values():
                assert each.nameserver.values(ZONE, "DNSKEY") == keys, f"{each.nameserver!r} serves other keys"
                assert each.nameserver.values(ZONE, "NS") == names, f"{each.nameserver!r} lacks an NS record"
                named = sorted(" ".join(text.lower().split()[-4:]) for text in each.agent.status(ZONE)["ds"])
                assert named == ds, f"{each.agent!r} names the DS set {named}"
            return ds
        with _showing_logs(server for each in self.providers.values() for server in each.servers):
            return self.site.wait_for(exchanged, "the providers to serve each other's keys and NS records")

    def delegated_nameservers(self) -> set[str]:
        referral = self.tree.parent.query(ZONE, "NS").authority
        return {rdata.to_text() for rrset in referral if rrset.rdtype == dns.rdatatype.NS for rdata in rrset}

    def wait_for_delegation(self, nameservers: Iterable[str]) -> None:
        wanted = set(nameservers)
        with _showing_logs([self.receiver, *(each.agent for each in self.providers.values())]):
            self.site.wait_for(lambda: self.delegated_nameservers() == wanted,
                               f"the parent to delegate to {sorted(wanted)}")

    def wait_for_sig0_keys(self) -> None:
        with _showing_logs([self.receiver, *(each.agent for each in self.providers.values())]):
            for each in self.providers.values():
                each.agent.wait_status(
                    ZONE, lambda zone: [key["state"] for key in zone["parent"]["keys"]] == ["trusted"])

    def wait_for_parent(self, ds: list[str]) -> None:
        """Waits until the parent serves these DS records and all nameservers."""
        with _showing_logs([self.receiver, *(each.agent for each in self.providers.values())]):
            self.tree.parent.wait_values(ZONE, "DS", ds)
        self.wait_for_delegation(plan.nameserver_name for plan in self.layout.providers)

    def wait_for_validation(self) -> None:
        with _showing_logs([self.resolver, *(each.nameserver for each in self.providers.values())]):
            self.resolver.wait_secure(f"www.{ZONE}", "A")

    def wait_for_audit(self) -> None:
        with _showing_logs(self.auditors.values()):
            for auditor in self.auditors.values():
                auditor.wait_findings(ZONE, set())

    def converge(self) -> None:
        """All the steps."""
        self.start()
        self.set_intent(configs.intent_records(self.layout))
        self.wait_for_peers()
        self.wait_for_sig0_keys()
        self.wait_for_parent(self.wait_for_keys())
        self.wait_for_validation()
        self.wait_for_audit()

    def description(self) -> dict[str, Any]:
        """The content of testbed.json."""
        return {"zone": ZONE,
                "ttl": self.layout.ttl,
                "owner": {**_endpoint(self.owner.address), "key": asdict(self.layout.owner_key)},
                "parent": {**_endpoint(self.tree.parent.address), "key": asdict(self.site.key)},
                "receiver": {**_endpoint(self.receiver.address), "config": str(self.receiver.config_path)},
                "resolver": {**_endpoint(self.resolver.address), "trust_anchor": f". IN DS {self.tree.anchor}"},
                "providers": {label: provider.description() for label, provider in self.providers.items()},
                "auditors": {label: {"identity": each.config["identity"], "configs": {"agent": str(each.config_path)},
                                     "http": {"agent": each.url}} for label, each in self.auditors.items()},
                "spare_providers": {plan.label: self.everyone[plan.label].description() for plan in self.layout.spares}}
