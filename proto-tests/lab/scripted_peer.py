"""Another provider's agent, which says only what a test tells it to and shares no code with ours."""

import contextlib
import itertools
import json
import socket
import socketserver
import threading
import time
import traceback
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, Callable

import dns.flags
import dns.message
import dns.name
import dns.opcode
import dns.query
import dns.rcode
import dns.rdata
import dns.rrset

from rig import Address, Client, Site

from . import peer_wire as wire
from .peer_wire import Json


@dataclass
class Heard:
    qname: str
    header: Json
    content: Json
    pieces: int

    @property
    def verb(self) -> str:
        return str(self.content.get("MessageType") or self.content["type"])


@dataclass
class Answer:
    rcode: str
    #: The acknowledgement; None if the response had none.
    ack: Json | None
    #: The text of its Extended DNS Error.
    reason: str

    @property
    def status(self) -> str | None:
        return self.ack["status"] if self.ack else None


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True


class ScriptedPeer:
    """Publish `records`, call `meet`, then `start`. It acknowledges whatever it is sent, and keeps it in `heard`."""

    def __init__(self, site: Site, label: str, single_key: bool = False) -> None:
        self.site = site
        self.label = label
        self.identity = f"agent.{label}.test."
        self.address = site.new_address()
        self.signing_key = wire.new_key()
        self.encryption_key = self.signing_key if single_key else wire.new_key()
        self.heard: list[Heard] = []
        self.connections = 0
        #: What went wrong while it was answering.
        self.faults: list[str] = []
        #: The rcode for a HELLO whose qname is the zone.
        self.zone_qname_rcode = dns.rcode.NOERROR
        #: Turns its sealed acknowledgement into the options of the response.
        self.wrap_ack: Callable[[bytes], list[Any]] = lambda sealed: [wire.chunk_option(sealed)]
        self._pieces: dict[str, bytes] = {}
        self._ids = itertools.count(1)
        self._listener: _Listener | None = None

    def records(self) -> list[str]:
        """The URI names an unusual host, and a port that the SVCB record overrides."""
        host = f"host.{self.identity}"
        keys: list[tuple[Any, str | None]] = [(self.signing_key, "sig"), (self.encryption_key, "enc")]
        if self.signing_key is self.encryption_key:
            keys = [(self.signing_key, None)]
        return [f'_dns._tcp.{self.identity} URI 10 10 "dns://{host[:-1]}:{self.address.port + 5}/"',
                f"{host} SVCB 1 . port={self.address.port} ipv4hint={self.address.host}",
                *(f"{host} TYPE{wire.JWK_TYPE} {wire.jwk_rdata(key, use)}" for key, use in keys)]

    def meet(self, identity: str, nameserver: Client) -> None:
        """Discovers the agent that it will talk to."""
        uri = (nameserver.rrset(f"_dns._tcp.{identity}", "URI") or [])[0].target.decode()
        host = uri.removeprefix("dns://").partition(":")[0] + "."
        parameters = (nameserver.rrset(host, "SVCB") or [])[0].params
        keys = dict(wire.read_jwk_rdata(each.data) for each in nameserver.rrset(host, f"TYPE{wire.JWK_TYPE}") or [])
        self.other = identity
        self.other_keys = keys["sig" if "sig" in keys else None], keys["enc" if "enc" in keys else None]
        self.client = Client(Address(parameters[4].addresses[0], parameters[3].port), source=self.address.host)

    def start(self) -> None:
        self._listener = _Listener((self.address.host, self.address.port), self._serve)
        threading.Thread(target=self._listener.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self) -> None:
        if self._listener:
            self._listener.shutdown()
            self._listener.server_close()
        self._listener = None

    def message(self, verb: str, **members: object) -> Json:
        return {"MessageType": verb, "MyIdentity": self.identity, "YourIdentity": self.other,
                "Time": datetime.now(timezone.utc).isoformat(), **members}

    def sync(self, zone: str, *records: str, version: int | None = None) -> Json:
        """`records` are "TYPE RDATA", at the apex."""
        operations = [{"operation": "replace", "rrtype": rdtype, "records": [f"{zone}\t5\tIN\t{r}" for r in group]}
                      for rdtype, group in itertools.groupby(sorted(records), lambda record: record.split()[0])]
        return self.message("sync", Zone=zone, version=version or time.time_ns() // 1000, operations=operations,
                            distribution_id=f"{next(self._ids):08x}")

    def seal(self, content: Json, algorithm: str = "ECDH-ES", kid: bool = True) -> bytes:
        header = {"kid": self.identity} if kid else {}
        return wire.seal(content, self.signing_key, self.other_keys[1], header, algorithm)

    def send(self, content: Json | bytes, qname: str | None = None, piece_size: int = 0,
             form: int = wire.JOSE) -> Answer:
        """Sends a message, or a payload as it is; inline, or in pieces of `piece_size` octets."""
        payload = content if isinstance(content, bytes) else self.seal(content)
        qname = qname or f"{next(self._ids):08x}.{self.identity}"
        if piece_size:
            self._shelve(qname, [payload[at:at + piece_size] for at in range(0, len(payload), piece_size)])
        notify = dns.message.make_query(qname, f"TYPE{wire.CHUNK_TYPE}", use_edns=0, payload=65535, flags=0,
                                        options=[] if piece_size else [wire.chunk_option(payload, form)])
        notify.set_opcode(dns.opcode.NOTIFY)
        response = self.client.send(notify)

        ack = None
        if sealed := wire.inline_payload(response):
            opened = wire.unseal(sealed, self.other_keys[0], self.encryption_key)
            assert opened.header["req"] == wire.digest(payload) and response.flags & dns.flags.AA
            ack = opened.content
        reason = " ".join(getattr(option, "text", None) or "" for option in response.options)
        return Answer(dns.rcode.to_text(response.rcode()), ack, reason)

    def wait_for(self, verb: str, condition: Callable[[Json], object] = bool, after: int = 0) -> Heard:
        """The latest such message, past the first `after` that it heard."""
        def latest() -> Heard | None:
            assert not self.faults, self.faults
            return next((h for h in reversed(self.heard[after:]) if h.verb == verb and condition(h.content)), None)
        return self.site.wait_for(latest, f"{self.identity} to get a {verb}")

    def _shelve(self, qname: str, pieces: list[bytes]) -> None:
        manifest = json.dumps({"chunk_count": len(pieces), "metadata": {"envelope": wire.JOSE}}).encode()
        for sequence, data in enumerate([manifest, *pieces]):
            self._pieces[f"{sequence}.{self.other}{qname}"] = wire.chunk_rdata(sequence, len(pieces), data)

    def _serve(self, connection: socket.socket, *_: object) -> Any:
        self.connections += 1
        try:
            # An agent that is stopped leaves its connections at any point.
            with contextlib.suppress(EOFError, OSError):
                request, _time = dns.query.receive_tcp(connection)
                is_notify = request.opcode() == dns.opcode.NOTIFY
                dns.query.send_tcp(connection, (self._acknowledge if is_notify else self._piece)(request).to_wire(
                    max_size=65535))
        except Exception:
            self.faults.append(traceback.format_exc())

    def _piece(self, query: dns.message.Message) -> dns.message.Message:
        name = query.question[0].name
        rdata = self._pieces[name.to_text()]
        response = dns.message.make_response(query)
        response.answer.append(dns.rrset.from_text(name, 60, "IN", f"TYPE{wire.CHUNK_TYPE}",
                                                   f"\\# {len(rdata)} {rdata.hex()}"))
        return response

    def _fetch(self, qname: str) -> list[bytes]:
        def piece(sequence: int) -> bytes:
            rrset = self.client.rrset(f"{sequence}.{self.identity}{qname}", f"TYPE{wire.CHUNK_TYPE}")
            assert rrset is not None
            return wire.read_chunk_rdata(rrset[0].data, sequence)
        return [piece(sequence + 1) for sequence in range(json.loads(piece(0))["chunk_count"])]

    def _acknowledge(self, notify: dns.message.Message) -> dns.message.Message:
        qname = notify.question[0].name.to_text()
        response = dns.message.make_response(notify)
        if not qname.endswith(self.other) and self.zone_qname_rcode != dns.rcode.NOERROR:
            response.set_rcode(self.zone_qname_rcode)
            return response
        inline = wire.inline_payload(notify)
        pieces = [] if inline else self._fetch(qname)
        payload = inline or b"".join(pieces)
        opened = wire.unseal(payload, self.other_keys[0], self.encryption_key)
        assert opened.content["YourIdentity"] == self.identity

        ack = {"type": "confirm", "sender_id": self.identity, "YourIdentity": self.other, "status": "ok",
               "nonce": opened.content.get("Nonce")}
        sealed = wire.seal(ack, self.signing_key, self.other_keys[1], {"req": wire.digest(payload)})
        response.use_edns(0, options=self.wrap_ack(sealed))
        self.heard.append(Heard(qname, opened.header, opened.content, len(pieces)))
        return response
