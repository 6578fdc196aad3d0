"""What the scripted DNS servers share."""

import socket
import socketserver
import threading


class ScriptedServer:
    """Takes TCP connections while it is entered, and gives each to `_serve` on a thread of its own."""

    def __init__(self, address):
        self.address = address
        self._server = socketserver.ThreadingTCPServer(
            (address.host, address.port), lambda connection, *_: self._serve(connection), False)
        self._server.allow_reuse_address = self._server.daemon_threads = True

    def __enter__(self):
        self._server.server_bind()
        self._server.server_activate()
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, connection: socket.socket):
        raise NotImplementedError
