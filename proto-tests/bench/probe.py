"""Watches servers at little cost, since they share the cores with us."""

import os
import re
import socket
import struct
import time
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Callable, Iterable

import dns.message
import dns.tsig

from rig import RigError, Server

PATIENCE = 1800
CORES = len(os.sched_getaffinity(0))
_DNSSEC_OK = bytes.fromhex("00 0029 04d0 00008000 0000")


@cache
def _query(name: str, rdtype: int) -> bytes:
    labels = b"".join(bytes([len(label)]) + label.encode() for label in name.split("."))
    return struct.pack("!6H", 1, 0, 1, 0, 0, 1) + labels + struct.pack("!2H", rdtype, 1) + _DNSSEC_OK


def ask(server: Server, name: str, rdtype: int, timeout: float = 0.02) -> bytes:
    """The response over UDP, or nothing. `name` has its final dot."""
    with closing(socket.socket(type=socket.SOCK_DGRAM)) as link:
        link.settimeout(timeout)
        try:
            link.connect((server.address.host, server.address.port))
            link.send(_query(name, rdtype))
            return link.recv(4096)
        except OSError:
            return b""


def answer_count(response: bytes) -> int:
    return int.from_bytes(response[6:8], "big")


def signed_soa(server: Server, zone: str) -> bytes:
    """The response, if it has the SOA and a signature."""
    response = ask(server, zone, 6)
    return response if answer_count(response) >= 2 else b""


def wait_until(server: Server, condition: Callable[[], object], what: str) -> None:
    """Polls at a fiftieth of the time that has passed, which bounds both the error and the load."""
    began = time.monotonic()
    while not condition():
        server.site.check_alive()
        waited = time.monotonic() - began
        if waited > PATIENCE:
            raise RigError(f"{server!r} has not {what} in {PATIENCE} s\n{server.log_tail()}")
        time.sleep(min(waited / 50, 0.02))


def wait_for_each(server: Server, zones: Iterable[str], condition: Callable[[str], object], what: str) -> None:
    pending = list(zones)

    def all_hold() -> bool:
        while pending and condition(pending[-1]):
            pending.pop()
        return not pending
    wait_until(server, all_hold, what)


def seconds_for(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


def transfer_seconds(server: Server, zone: str, least_records: int) -> float:
    """From an AXFR request to its last octet. Only the headers are read, so the end shows as silence."""
    request = dns.message.make_query(zone, "AXFR")
    key = server.site.key
    request.use_tsig(dns.tsig.Key(key.name, key.secret, key.algorithm))  # type: ignore[no-untyped-call]
    wire, records = request.to_wire(), 0
    with socket.create_connection((server.address.host, server.address.port), PATIENCE) as link:
        began = ended = time.monotonic()
        link.sendall(struct.pack("!H", len(wire)) + wire)
        with link.makefile("rb", 1 << 20) as stream:
            try:
                while length := stream.read(2):
                    records += answer_count(stream.read(int.from_bytes(length, "big")))
                    ended = time.monotonic()
                    link.settimeout(0.5 if records >= least_records else 30)
            except TimeoutError:
                pass
    if records < least_records:
        raise RigError(f"the AXFR from {server!r} ended after {records} records")
    return ended - began


def cpu_seconds(*servers: Server) -> float:
    stats = (Path(f"/proc/{server.pid}/stat").read_text().rpartition(")")[2].split() for server in servers)
    return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")


def peak_memory_mib(*servers: Server) -> float:
    statuses = (Path(f"/proc/{server.pid}/status").read_text() for server in servers)
    return sum(int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) for status in statuses) / 1024


def wait_until_quiet(*servers: Server) -> None:
    """Until together they use under a tenth of a core for a second."""
    def quiet() -> bool:
        before = cpu_seconds(*servers)
        time.sleep(1)
        return cpu_seconds(*servers) - before < 0.1
    wait_until(servers[0], quiet, "come to rest")
