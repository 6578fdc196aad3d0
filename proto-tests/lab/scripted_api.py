"""The API of a scripted peer, on Python's own HTTP server and OpenSSL, with curl as its client."""

import contextlib
import hashlib
import http.server
import json
import socket
import ssl
import subprocess
import threading
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Callable

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat

from rig import Address
from rig.programs import run, system_program

from .peer_wire import Json
from .scripted_peer import ScriptedPeer


def make_certificate(path: Path) -> Path:
    """With its key, in one file. It has expired and names nobody, which must not matter (RFC 7671 5.1)."""
    key = ec.generate_private_key(ec.SECP384R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "nobody")])
    certificate = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(),
                                          datetime(2001, 1, 1), datetime(2002, 1, 1)).sign(key, hashes.SHA256())
    path.write_bytes(certificate.public_bytes(Encoding.PEM)
                     + key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    return path


def tlsa(path: Path, selector: int = 1, matching_type: int = 1) -> str:
    certificate = x509.load_pem_x509_certificate(path.read_bytes())
    data = (certificate.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo) if selector
            else certificate.public_bytes(Encoding.DER))
    digest = [data, hashlib.sha256(data).digest(), hashlib.sha512(data).digest()][matching_type]
    return f"3 {selector} {matching_type} {digest.hex()}"


def curl(address: Address, path: str, body: Json | str, certificate: Path | None,
         *options: object) -> subprocess.CompletedProcess[str]:
    """POSTs. The last line of the output is the HTTP status, or 000 if there was no response."""
    return run([system_program("curl"), "-q", "-sS", "--noproxy", "*", "--insecure", "--write-out", "%{http_code}",
                *(["--cert", certificate] if certificate else []), "--data-binary", "@-", *options,
                f"https://{address.host}:{address.port}{path}"],
               stdin=body if isinstance(body, str) else json.dumps(body), check=False)


def in_chunks(body: bytes) -> bytes:
    chunks = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (body[:10], body[10:], b""))
    return b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" + chunks


@dataclass
class Posted:
    path: str
    content: Json


class ScriptedApi:
    """Publish `records`, then `start`. It acknowledges whatever it is sent, and keeps it in `posted`."""

    BASE = "/Some/base"

    def __init__(self, peer: ScriptedPeer) -> None:
        self.peer = peer
        self.address = Address(peer.address.host, peer.site.tls_port)
        self.host = f"rest.{peer.identity}"
        #: The SVCB record overrides the URI's port, which is 443 since the URI has none.
        self.tlsa_owner = f"_443._tcp.{self.host}"
        self.certificate = make_certificate(peer.site.folder / f"{peer.label}.pem")
        self.posted: list[Posted] = []
        self.connections = 0
        #: Turns an acknowledgement into the octets of the response.
        self.respond: Callable[[bytes], bytes] = in_chunks
        self._server: http.server.ThreadingHTTPServer | None = None
        self._open: list[ssl.SSLSocket] = []

    def records(self) -> list[str]:
        return [f'_https._tcp.{self.peer.identity} URI 10 10 "https://{self.host[:-1]}{self.BASE}/"',
                f"{self.host} SVCB 1 . port={self.address.port} ipv4hint={self.address.host}",
                f"{self.tlsa_owner} TLSA {tlsa(self.certificate)}"]

    def start(self, caller: Path, shown: Path | None = None,
              version: ssl.TLSVersion = ssl.TLSVersion.TLSv1_3) -> None:
        """Lets in the holder of the certificate `caller` alone, and shows its own unless given another."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = context.maximum_version = version
        context.load_cert_chain(shown or self.certificate)
        context.load_verify_locations(caller)
        context.verify_mode = ssl.CERT_REQUIRED
        api = self

        class Handler(http.server.BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self) -> None:
                content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                api.posted.append(Posted(self.path, content))
                ack = {"MyIdentity": api.peer.identity, "YourIdentity": api.peer.other, "Status": "ok",
                       "Nonce": content.get("Nonce")}
                self.wfile.write(api.respond(json.dumps(ack).encode()))

        class Server(http.server.ThreadingHTTPServer):
            def server_bind(self) -> None:
                # The inherited one looks its own name up.
                super(http.server.HTTPServer, self).server_bind()

            def finish_request(self, request: Any, client_address: Any) -> None:
                api.connections += 1
                with context.wrap_socket(request, server_side=True) as connection:
                    api._open.append(connection)
                    Handler(connection, client_address, self)

            def handle_error(self, request: Any, client_address: Any) -> None:
                """The agent leaves a connection at any point once it has given up on it."""

        self._server = Server((self.address.host, self.address.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self) -> None:
        if self._server:
            self._server.shutdown()
            self._server.server_close()
        self._server = None
        for connection in self._open:
            with contextlib.suppress(OSError):
                socket.socket.shutdown(connection, socket.SHUT_RDWR)
        self._open.clear()

    def wait_for(self, endpoint: str, condition: Callable[[Json], object] = bool, after: int = 0) -> Json:
        """The latest such message, past the first `after` that it was posted."""
        return self.peer.site.wait_for(
            lambda: next((each.content for each in reversed(self.posted[after:])
                          if each.path == self.BASE + endpoint and condition(each.content)), None),
            f"{self.peer.identity} to get a POST to {endpoint}")
