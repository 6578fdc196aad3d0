"""The signers that are compared, set up alike."""

import time
from functools import partial
from typing import Callable

import dns.message

from lab import Lab
from rig import Bind, Server, Signer

from .probe import CORES, ask, signed_soa, wait_for_each, wait_until
from .workload import LeanKnot, Workload

_SIGNING_STATE = 65534


def hsync_signer(lab: Lab, primary: Server, workload: Workload, zones: list[str], name: str = "hsync") -> Signer:
    """It has no secondary to notify, like the others; `open_to_probe` gives it one."""
    return Signer(lab, name, {
        "remotes": [lab.probe], "policies": [{"id": "bench", "algorithm": workload.algorithm, "nsec3": workload.nsec3}],
        "templates": [{"id": "default", "primaries": [primary], "policy": "bench"}],
        "zones": [{"domain": zone} for zone in zones]})


def open_to_probe(lab: Lab, signer: Server, zones: list[str]) -> None:
    """Lets us transfer these zones."""
    if not isinstance(signer, Signer):
        return
    for entry in signer.config["zones"]:
        if entry["domain"] in zones:
            entry["secondaries"] = [lab.probe]
    signer.reload()


def _knot(lab: Lab, primary: Server, workload: Workload, zones: list[str], stores: bool = False) -> Server:
    # Many zones are spread over the workers, and one over its own threads.
    threads = CORES if len(zones) == 1 else 1
    policy = ["id: bench", f"algorithm: {workload.algorithm}", f"signing-threads: {threads}",
              f"nsec3: {'on' if workload.nsec3 else 'off'}", "nsec3-iterations: 0", "nsec3-salt-length: 0"]
    knot = LeanKnot(lab, "knot", extra="policy:\n  - " + "\n    ".join(policy))
    lines = ["dnssec-signing: on", "dnssec-policy: bench", f"adjust-threads: {threads}"]
    knot.stores_zones = stores
    for zone in zones:
        knot.secondary(zone, [primary], extra="\n".join([*lines, "journal-max-usage: 500M"]))
    return knot


def _bind(lab: Lab, primary: Server, workload: Workload, zones: list[str]) -> Server:
    algorithm = workload.algorithm + (" 2048" if workload.algorithm.startswith("rsa") else "")
    keys = " ".join(f"{role} lifetime unlimited algorithm {algorithm};" for role in ("ksk", "zsk"))
    denial = "nsec3param iterations 0 optout no salt-length 0;" if workload.nsec3 else ""
    # By default it signs in small turns, and spaces out its SOA queries.
    bind = Bind(lab, "bind", extra=f"dnssec-policy bench {{ keys {{ {keys} }}; {denial} }};",
                options="sig-signing-nodes 10000; sig-signing-signatures 10000; serial-query-rate 10000;")
    bind.threads = CORES
    for zone in zones:
        bind.secondary(zone, [primary], extra="dnssec-policy bench; inline-signing yes;")
    return bind


SIGNERS: dict[str, Callable[[Lab, Server, Workload, list[str]], Server]] = {
    "hsync": hsync_signer, "knot": _knot, "knot-stored": partial(_knot, stores=True), "bind": _bind}


def _bind_has_finished(bind: Server, zone: str) -> bool:
    """BIND serves a zone while it signs it. A private record for each key and each NSEC3 chain tells the state."""
    time.sleep(0.05)
    response = ask(bind, zone, _SIGNING_STATE, timeout=1)
    states = [rdata.to_wire() for rrset in (dns.message.from_wire(response).answer if response else [])
              if rrset.rdtype == _SIGNING_STATE for rdata in rrset]
    return bool(states) and all(len(state) == 5 and state[4] for state in states)


def wait_until_signed(signer: Server, zones: list[str]) -> None:
    wait_for_each(signer, zones, lambda zone: signed_soa(signer, zone), "signed")
    if isinstance(signer, Bind):
        wait_until(signer, lambda: all(_bind_has_finished(signer, zone) for zone in zones), "finished signing")


def launch_and_sign(zones: list[str], *servers: Server) -> float:
    """The seconds from starting them until the last serves all zones signed."""
    for server in servers:
        server.write_config()
    began = time.monotonic()
    for server in servers:
        server.launch()
    wait_until_signed(servers[-1], zones)
    return time.monotonic() - began
