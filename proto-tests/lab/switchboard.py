"""Carries the agents' TCP connections, so that a test can cut an agent off from its peers while it keeps running."""

import contextlib
import selectors
import socket
import threading

from rig import Agent


class Switchboard:
    """Make it before the agents start: each then publishes a port of the switchboard's in place of its own."""

    def __init__(self, agents: list[Agent], port: int) -> None:
        #: The addresses of the agents that can neither call nor be called.
        self.cut_off: set[str] = set()
        self._selector = selectors.DefaultSelector()
        self._closing = False
        for agent in agents:
            agent.config["discovery"]["port"] = port
            self._selector.register(socket.create_server((agent.address.host, port)), selectors.EVENT_READ, agent)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()

    def _run(self) -> None:
        while not self._closing:
            for key, _ in self._selector.select(0.1):
                if isinstance(key.data, Agent):
                    self._connect(key.fileobj, key.data)
                elif key.fileobj.fileno() >= 0:
                    self._forward(key.fileobj, *key.data)

    def _connect(self, listener: socket.socket, agent: Agent) -> None:
        caller, (source, _) = listener.accept()
        try:
            callee = socket.create_connection((agent.address.host, agent.address.port), source_address=(source, 0))
        except OSError:
            caller.close()
            return
        for one, other in ((caller, callee), (callee, caller)):
            self._selector.register(one, selectors.EVENT_READ, (other, {source, agent.address.host}))

    def _forward(self, one: socket.socket, other: socket.socket, ends: set[str]) -> None:
        with contextlib.suppress(OSError):
            if octets := one.recv(65536):
                if not ends & self.cut_off:
                    other.sendall(octets)
                return
        for each in (one, other):
            self._selector.unregister(each)
            each.close()
