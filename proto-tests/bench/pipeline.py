"""The big zone through the combiner and the signer, and what else they do meanwhile."""

import statistics
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import dns.rdatatype

from lab import Lab
from lab.checks import dump_zone_to
from rig import Combiner, Hierarchy, Server, Signer

from .big_zone import verify
from .figures import Figures, medians, progress
from .probe import ask, peak_memory_mib, seconds_for, signed_soa, wait_until_quiet
from .provider import Provider, intent_for, nameserver_of, wire_pair
from .signers import hsync_signer, launch_and_sign, open_to_probe
from .workload import (ZONE, Workload, big_zone, small_zone, small_zone_names, start_primary, time_change,
                       time_delegation)


def sign_through_combiner(lab: Lab, primary: Server, zones: list[str], name: str = "") -> tuple[Figures, Signer]:
    combiner, signer = Combiner(lab, f"combiner{name}", {"identity": "agent.fox.test."}), Signer(lab, f"signer{name}")
    wire_pair(lab, combiner, signer, primary, [], zones)
    signer.config["templates"][0]["dnssec-signing"] = "on"
    figures = {"first_signing_s": launch_and_sign(zones, combiner, signer),
               "peak_memory_mib": peak_memory_mib(combiner, signer)}
    combiner.kill()
    return figures, signer


def _first_signings(workload: Workload, rounds: int) -> Figures:
    """With and without the combiner, in turns."""
    runs = []
    with closing(Lab()) as lab:
        primary = start_primary(lab, {ZONE: big_zone(workload.delegations)})
        for number in range(rounds):
            alone = hsync_signer(lab, primary, workload, [ZONE], f"alone{number}")
            run = {"signer_alone_s": launch_and_sign([ZONE], alone)}
            alone.kill()
            figures, signer = sign_through_combiner(lab, primary, [ZONE], str(number))
            signer.kill()
            runs.append(run | {"with_combiner_s": figures["first_signing_s"]})
    return medians(runs)


def _with_agent(workload: Workload, verifies: bool) -> Figures:
    """The zone has intent, which names one provider."""
    with closing(Lab()) as lab, tempfile.TemporaryDirectory() as folder:
        tree = Hierarchy(lab, ttl=3600)
        text = big_zone(workload.delegations, nameserver_of("fox"), intent_for(["fox"]))
        primary = start_primary(lab, {ZONE: text}, editable=[ZONE])
        fox = Provider(lab, "fox", tree, tree.resolver(), primary, [ZONE])
        tree.delegate(ZONE, {nameserver_of("fox"): None})
        launch_and_sign([ZONE], *fox.daemons)
        fox.agent.wait_status(ZONE, lambda zone: zone["keys"])
        open_to_probe(lab, fox.signer, [ZONE])
        wait_until_quiet(*fox.daemons)
        delays = [time_delegation(primary, fox.combiner, fox.signer, workload.delegations + each)
                  for each in range(workload.changes)]
        figures = {"one_change_ms": 1000 * statistics.median(delays), "agent_memory_mib": peak_memory_mib(fox.agent),
                   "combiner_memory_mib": peak_memory_mib(fox.combiner)}
        if verifies:
            dump_zone_to(Path(folder, "pipeline"), fox.signer, ZONE)
            verify(Path(folder, "pipeline"), workload, workload.changes)
        return figures


def _while_signing(workload: Workload) -> Figures:
    """From the reload that adds the big zone until that is served, a small one is changed and asked about."""
    (small,) = small_zone_names(1)
    with closing(Lab()) as lab:
        primary = start_primary(lab, {ZONE: big_zone(workload.delegations), small: small_zone(small)}, editable=[small])
        signer = hsync_signer(lab, primary, workload, [small])
        launch_and_sign([small], signer)
        open_to_probe(lab, signer, [small])
        signer.config["zones"].append({"domain": ZONE})
        signer.reload()
        delays: dict[str, list[float]] = {"small_change": [], "query": [], "status": []}
        while not delays["query"] or not signed_soa(signer, ZONE):
            record = f"host{len(delays['query'])} 3600 A 192.0.2.3"
            delays["small_change"].append(time_change(primary, signer, signer, small, [record]))
            delays["query"].append(seconds_for(lambda: ask(signer, small, dns.rdatatype.SOA, timeout=60)))
            delays["status"].append(seconds_for(lambda: signer.command("status")))
            time.sleep(0.05)
    return {f"busy_{what}_{name}_ms": 1000 * figure for what, seconds in delays.items()
            for name, figure in (("median", statistics.median(seconds)), ("worst", max(seconds)))}


def measure(workload: Workload, rounds: int, verifies: bool) -> dict[str, Figures]:
    tenth = replace(workload, delegations=max(1, workload.delegations // 10))
    return {"full": progress("full", _first_signings(workload, rounds) | _with_agent(workload, verifies=False) |
                             _while_signing(workload)),
            "tenth": progress("tenth", _with_agent(tenth, verifies))}
