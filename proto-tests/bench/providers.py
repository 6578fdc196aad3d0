"""Two providers that share many zones, from a cold start until they are idle."""

import json
import time
from contextlib import closing

import dns.rdatatype

from lab import Lab
from rig import Hierarchy, Knot, ds_set

from .figures import Figures, progress
from .probe import answer_count, ask, cpu_seconds, peak_memory_mib, wait_for_each, wait_until, wait_until_quiet
from .provider import Provider, intent_for, nameserver_of
from .small_zones import verify_sample
from .workload import SMALL_PARENT, LeanKnot, Workload, small_zone, small_zone_names, start_primary

_LABELS = ["fox", "hare"]
#: Short, so that the zones come to rest within minutes. The exchange of keys waits for no TTL.
_TTL = 5
_QUIET_SECONDS = 60
_SURVEY_SECONDS = 3600


class _Scene:
    def __init__(self, lab: Lab, zones: list[str]) -> None:
        self.zones = zones
        self.tree = Hierarchy(lab, ttl=3600)
        hosts, intent = [nameserver_of(label) for label in _LABELS], intent_for(_LABELS)
        self.registry = LeanKnot(lab, "registry")
        self.delegations = [f"{zone} NS {host}" for zone in zones for host in hosts]
        self.registry.primary(SMALL_PARENT, self._parent_zone(1, []), ixfr=False).start()
        self.tree.delegate(SMALL_PARENT, {"ns.registry.test.": self.registry.address})
        owner = start_primary(lab, {zone: small_zone(zone, _TTL, hosts, intent) for zone in zones})
        resolver = self.tree.resolver()
        self.nameservers: list[Knot] = [LeanKnot(lab, f"{label}-nameserver", options="remote-pool-limit: 8")
                                        for label in _LABELS]
        self.providers = [Provider(lab, label, self.tree, resolver, owner, zones, nameserver)
                          for label, nameserver in zip(_LABELS, self.nameservers)]
        self.daemons = [daemon for provider in self.providers for daemon in provider.daemons]
        for provider, nameserver in zip(self.providers, self.nameservers):
            provider.publish_identity()
            provider.agent.config["survey"] |= {"margin": "1s", "parent-margin": "1s"}
            for zone in zones:
                nameserver.secondary(zone, [provider.signer], extra="journal-content: none")
        for server in (*self.daemons, *self.nameservers):
            server.write_config()

    def _parent_zone(self, serial: int, records: list[str]) -> str:
        return "\n".join([f"$ORIGIN {SMALL_PARENT}", f"$TTL {_TTL}", f"@ SOA ns hostmaster {serial} 1d 1h 1w {_TTL}",
                          "@ NS ns.registry.test.", *self.delegations, *records, ""])

    def exchange_keys(self) -> Figures:
        """Until each provider's nameserver serves all four keys of each zone, signed. Where two tags collide, more."""
        began = time.monotonic()
        for server in (*self.daemons, *self.nameservers):
            server.launch()
        for nameserver in self.nameservers:
            def has_all_keys(zone: str) -> bool:
                return answer_count(ask(nameserver, zone, dns.rdatatype.DNSKEY)) >= 5
            wait_for_each(nameserver, self.zones, has_all_keys, "served all keys")
        figures = {"key_exchange_s": time.monotonic() - began, "nameservers_cpu_s": cpu_seconds(*self.nameservers)}
        for role in ("agent", "combiner", "signer"):
            daemon = getattr(self.providers[0], role)
            figures |= {f"{role}_cpu_s": cpu_seconds(daemon), f"{role}_memory_mib": peak_memory_mib(daemon)}
        return figures

    def go_secure(self) -> None:
        """We act as the owner, who hands the parent each zone's DS records."""
        ds_sets = {zone: set(ds_set(self.nameservers[0], zone)) for zone in self.zones}
        # Where two KSKs have one tag, one of them rolls, and the DS records have to follow.
        rolling = [zone for zone in self.zones if len(ds_sets[zone]) != 2]
        self._publish(ds_sets)
        for agent in (provider.agent for provider in self.providers):
            def is_at_rest() -> bool:
                time.sleep(5)
                asked = {zone: {record.split(" DS ")[1].lower() for record in records} for zone in rolling
                         if (records := agent.status(zone)["ds"])}
                if any(ds_sets[zone] != asked[zone] for zone in asked):
                    ds_sets.update(asked)
                    self._publish(ds_sets)
                return bool(json.loads(agent.get("/zones?limit=0")[1])["counts"]["ok"] == len(self.zones))
            wait_until(agent, is_at_rest, "brought all zones to rest")

    def _publish(self, ds_sets: dict[str, set[str]]) -> None:
        serial = self.registry.serial(SMALL_PARENT) + 1
        records = [f"{zone} DS {rdata}" for zone, ds in ds_sets.items() for rdata in ds]
        self.registry.replace(SMALL_PARENT, self._parent_zone(serial, records), serial)

    def idle(self) -> Figures:
        """At rest each zone is surveyed once an hour. A reload makes all surveys due, so as to count them in."""
        wait_until_quiet(*self.daemons)
        before = cpu_seconds(*self.daemons)
        time.sleep(_QUIET_SECONDS)
        quiet = cpu_seconds(*self.daemons) - before
        for provider in self.providers:
            for interval in (_QUIET_SECONDS, _SURVEY_SECONDS):
                provider.agent.config["survey"]["idle-interval"] = interval
                provider.agent.reload()
        wait_until_quiet(*self.daemons)
        surveys = cpu_seconds(*self.daemons) - before - quiet
        return {"survey_round_cpu_s": surveys,
                "idle_core_percent": 100 * (quiet / _QUIET_SECONDS + surveys / _SURVEY_SECONDS)}


def measure(workload: Workload, thorough: bool) -> dict[str, Figures]:
    with closing(Lab()) as lab:
        scene = _Scene(lab, small_zone_names(workload.zones))
        figures = progress("providers", scene.exchange_keys())
        if thorough:
            scene.go_secure()
            figures |= progress("providers", scene.idle())
            for nameserver in scene.nameservers:
                verify_sample(lab, nameserver, scene.zones)
        lab.kill()
    return {"hsync": figures}
