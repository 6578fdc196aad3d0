"""Many clients of one daemon of the lab, and what they cost it."""

import contextlib
import re
import resource
import socket
import ssl
import struct
from pathlib import Path

from rig.waiting import TIMEOUT


def _mebibytes(daemon, field):
    return int(re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{daemon.pid}/status").read_text())[1]) / 1024


@contextlib.contextmanager
def memory_cap(daemon, mebibytes):
    """Fails if the daemon's resident memory grows by more than this at any moment of the block."""
    Path(f"/proc/{daemon.pid}/clear_refs").write_text("5")  # Resets the peak.
    before = _mebibytes(daemon, "VmHWM")
    yield
    growth = _mebibytes(daemon, "VmHWM") - before
    print(f"the peak memory of {daemon!r} grew by {growth:.1f} MiB")
    assert growth <= mebibytes


def framed(wire):
    return struct.pack("!H", len(wire)) + wire


def read_frame(stream):
    """The next DNS message from a socket's file, unparsed."""
    return stream.read(struct.unpack("!H", stream.read(2))[0])


def is_closed(connection):
    """Waits for the server to close it, or to send something."""
    with contextlib.suppress(ConnectionError, ssl.SSLError):
        return connection.recv(1) == b""
    return True


def start_tls(connection, certificate=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if certificate:
        context.load_cert_chain(certificate)
    return context.wrap_socket(connection)


class Crowd(contextlib.ExitStack):
    """Connections to one listener, which are closed at the end of the block."""

    def __init__(self, address):
        super().__init__()
        self._address = (address.host, address.port)
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    def connect(self, source, window=0):
        """With a small `window`, a client that does not read soon blocks the server's writes."""
        connection = self.enter_context(socket.socket())
        connection.settimeout(TIMEOUT)
        if window:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, window)
        connection.bind((source, 0))
        connection.connect(self._address)
        return connection

    def stall(self, sources, octets=b""):
        """A connection from each source, which sends the octets and no more."""
        connections = []
        for source in sources:
            connections.append(self.connect(source))
            with contextlib.suppress(ConnectionError):
                connections[-1].sendall(octets)
        return connections


def many_sources(count):
    return [f"127.9.{n // 250}.{1 + n % 250}" for n in range(count)]
