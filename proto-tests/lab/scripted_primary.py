"""A primary whose every answer a test writes, for what real servers do only when they are broken."""

import socket
import struct

import dns.flags
import dns.message
import dns.query
import dns.rdatatype
import dns.tsig

from rig import Remote
from rig.client import parse_rrsets

from .scripted_server import ScriptedServer


class ScriptedPrimary(ScriptedServer):
    """Answers SOA queries with `serial`, and transfers with `script`; over TCP only.

    `script` is a list of messages, each a list of master-file lines or raw bytes. After the last, the connection
    is closed, or with `stall` left open. `signed` picks the messages that get a TSIG, by index.
    """

    def __init__(self, lab, zone, name="scripted"):
        super().__init__(lab.new_address())
        self.zone = zone
        self.remote = Remote(name, self.address, lab.key)
        self.serial = 1
        self.script = []
        self.stall = False
        self.signed = lambda index: True
        #: The type of each request so far.
        self.requests = []
        self._key = dns.tsig.Key(lab.key.name, lab.key.secret, lab.key.algorithm)

    def soa(self, serial):
        return f"@ SOA ns.invalid. hostmaster {serial} 3600 1 86400 5"

    def offer(self, serial, *lines):
        """Serves a whole zone, one record to a message, whichever kind of transfer is asked for."""
        self.script = [[line] for line in (self.soa(serial), "@ NS ns.invalid.", *lines, self.soa(serial))]
        self.serial = serial

    def _serve(self, connection: socket.socket):
        request, _ = dns.query.receive_tcp(connection, keyring={self._key.name: self._key})
        kind = dns.rdatatype.to_text(request.question[0].rdtype)
        script, stall = ([[self.soa(self.serial)]], False) if kind == "SOA" else (self.script, self.stall)
        self.requests.append(kind)
        context = None
        try:
            for index, lines in enumerate(script):
                wire, context = self._message(request, lines, kind == "SOA" or self.signed(index), context)
                connection.sendall(struct.pack("!H", len(wire)) + wire)
            if stall:
                connection.recv(1)
        except OSError:
            pass  # The client may hang up on a bad answer.

    def _message(self, request, lines, signed, context):
        if isinstance(lines, bytes):
            return struct.pack("!H", request.id) + lines, context
        response = dns.message.make_response(request)
        response.flags |= dns.flags.AA
        for line in lines:
            # With the zone as origin, dnspython would drop a record outside it.
            response.answer += parse_rrsets([line], "." if line.split()[0].endswith(".") else self.zone)
        if signed:
            return response.to_wire(multi=True, tsig_ctx=context, max_size=65535), response.tsig_ctx
        response.tsig = None
        wire = response.to_wire(max_size=65535)
        if context:
            context.update(wire)
        return wire, context
