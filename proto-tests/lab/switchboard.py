"""Carries the agents' TCP connections, so that a test can cut an agent off from its peers while it keeps running."""

import contextlib
import selectors
import socket
import threading

from rig import Address, Agent


class Switchboard:
    """Make it before the agents start: each then publishes `port` in place of its own, and the next for its API."""

    def __init__(self, agents: list[Agent], port: int) -> None:
        #: The addresses of the agents that can neither call nor be called.
        self.cut_off: set[str] = set()
        #: No API carries an octet, though connections stay open.
        self.api_is_cut = False
        self._api_port = port + 1
        self._selector = selectors.DefaultSelector()
        self._closing = False
        for agent in agents:
            self._stand_in(agent.config["discovery"], port, agent.address)
            if api := agent.config.get("api"):
                self._stand_in(api, self._api_port, api["listen"][0])
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()

    def _stand_in(self, settings: dict[str, object], port: int, target: Address) -> None:
        settings["port"] = port
        self._selector.register(socket.create_server((target.host, port)), selectors.EVENT_READ, target)

    def _run(self) -> None:
        while not self._closing:
            for key, _ in self._selector.select(0.1):
                if isinstance(key.data, Address):
                    self._connect(key.fileobj, key.data)
                elif key.fileobj.fileno() >= 0:
                    self._forward(key.fileobj, *key.data)

    def _connect(self, listener: socket.socket, target: Address) -> None:
        caller, (source, _) = listener.accept()
        try:
            callee = socket.create_connection((target.host, target.port), source_address=(source, 0))
        except OSError:
            caller.close()
            return
        is_api = listener.getsockname()[1] == self._api_port
        for one, other in ((caller, callee), (callee, caller)):
            self._selector.register(one, selectors.EVENT_READ, (other, {source, target.host}, is_api))

    def _forward(self, one: socket.socket, other: socket.socket, ends: set[str], is_api: bool) -> None:
        with contextlib.suppress(OSError):
            if octets := one.recv(65536):
                if not (ends & self.cut_off or is_api and self.api_is_cut):
                    other.sendall(octets)
                return
        for each in (one, other):
            self._selector.unregister(each)
            each.close()
