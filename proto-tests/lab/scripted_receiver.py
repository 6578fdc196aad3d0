"""An UPDATE Receiver whose answers a test writes."""

import struct
import time
from dataclasses import dataclass

import dns.edns
import dns.message
import dns.name
import dns.opcode
import dns.rcode
import dns.rdatatype

from .scripted_server import ScriptedServer
from .sig0 import Sig0Key, without_sig0

BADKEY = 17
KEY_STATE = 65002


@dataclass
class Answer:
    rcode: int = dns.rcode.NOERROR
    ede: int | None = None
    key_state: int | None = None
    #: "right", "wrong" or None
    signature: str | None = "right"


@dataclass
class Request:
    #: "inquiry", "bootstrap", "empty", "keys" or "change"
    kind: str
    message: dns.message.Message
    wire: bytes
    time: float


def _kind(message: dns.message.Message) -> str:
    if message.opcode() == dns.opcode.QUERY:
        return "inquiry"
    if not message.update:
        return "empty"
    if message.update[0].rdtype != dns.rdatatype.KEY:
        return "change"
    return "bootstrap" if not message.update[0] else "keys"


class ScriptedReceiver(ScriptedServer):
    """`answers` has an Answer for each kind of Request, or None for silence. It takes TCP only."""

    def __init__(self, tree):
        super().__init__(tree.site.new_address())
        self.tree = tree
        self.answers = {"inquiry": Answer(key_state=4), "bootstrap": Answer(), "empty": Answer(), "keys": Answer(),
                        "change": Answer()}
        self.requests = []
        self.key = Sig0Key("")

    def publish(self, zone="test."):
        """Puts the target in `zone`, and only `_dsync.test.` in the parent, with no wildcard."""
        self.key.name = f"scripted.{zone}"
        dsync = struct.pack("!HBH", 255, 2, self.address.port) + dns.name.from_text(self.key.name).to_wire()
        self.tree.parent.update(zone, add=[
            f"scripted 1 A {self.address.host}", f"scripted 1 KEY {self.key.generic}",
            'scripted 1 SVCB 1 . key65282="future,unsigned"'])
        self.tree.parent.update("test.", remove=["_dsync TYPE66"],
                                add=[f"_dsync 1 TYPE66 \\# {len(dsync)} {dsync.hex()}"])

    def seen(self, kind):
        return [request for request in self.requests if request.kind == kind]

    def _serve(self, connection):
        with connection.makefile("rb") as stream:
            wire = stream.read(int.from_bytes(stream.read(2)))
            message = dns.message.from_wire(without_sig0(wire), one_rr_per_rrset=True)
            answer = self.answers[_kind(message)]
            self.requests.append(Request(_kind(message), message, wire, time.monotonic()))
            if answer is None:
                stream.read(1)
                return
            response = self._response(wire, message, answer)
            connection.sendall(struct.pack("!H", len(response)) + response)

    def _response(self, request_wire, request, answer):
        options = [dns.edns.GenericOption(15, struct.pack("!H", answer.ede))] if answer.ede else []
        options += [dns.edns.GenericOption(KEY_STATE, asked.data[:2] + bytes([answer.key_state, 0]))
                    for asked in request.options if asked.otype == KEY_STATE and answer.key_state is not None]
        response = dns.message.make_response(request)
        response.use_edns(options=options)
        response.set_rcode(answer.rcode)
        wire = response.to_wire()
        if answer.signature is None:
            return wire
        key = self.key if answer.signature == "right" else Sig0Key(self.key.name)
        return key.sign(wire, request=request_wire)
