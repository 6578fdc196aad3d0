"""What all servers have in common."""

import re
import signal
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Iterable, Mapping, Self

from .client import Client
from .process import LOG_FILE, Process
from .site import Site
from .values import Address, Key, Remote, RigError
from .waiting import TIMEOUT


class Server(Client, ABC):
    """A server in a Site. As a Client it talks to itself, with the site's key."""

    config_name: str

    def __init__(self, site: Site, name: str, address: Address | None = None) -> None:
        super().__init__(address or site.new_address(), site.key)
        self.site = site
        self.name = name
        self.folder = site.new_folder(name)
        self.config_path = self.folder / self.config_name
        #: Added to the process's environment.
        self.environment: dict[str, str] = {}
        self._process: Process | None = None
        self._log_start = 0
        site.servers.append(self)

    def __repr__(self) -> str:
        return f"{self.name} ({self.address})"

    @abstractmethod
    def config_text(self) -> str:
        """What `start` writes to `config_path`."""

    @abstractmethod
    def _command(self) -> list[object]:
        """Runs the server in the foreground, logging to stderr."""

    def _is_ready(self) -> bool:
        self.query("ready.invalid.", "SOA")
        return True

    def remote(self, key: Key | None, options: Mapping[str, object] | None = None) -> Remote:
        """This server as another's remote. Pass the server itself to mean "with the site's key"."""
        return Remote(self.name, self.address, key, options or {})

    def client(self, key: Key | None = None, source: str | None = None) -> Client:
        """A client with another key, or none, that calls from `source`."""
        return Client(self.address, key, source)

    def write_file(self, name: str, text: str) -> Path:
        """Replaces a file in the server's folder in one step."""
        draft = self.folder / f"{name}.new"
        draft.write_text(text)
        return draft.replace(self.folder / name)

    def write_config(self) -> None:
        self.write_file(self.config_name, self.config_text())

    def start(self) -> Self:
        """Writes the configuration, and returns when the server is ready."""
        self._require_stopped()
        self.write_config()
        self.launch()
        try:
            self.site.wait_for(self._is_ready, f"{self!r} to start")
        except RigError:
            self.kill()
            raise
        return self

    def launch(self) -> None:
        """Starts the process on the configuration that was last written, and does not wait for it."""
        self._require_stopped()
        self._log_start = len(self.log())
        self._process = Process(self._command(), self.folder, self.environment, self.site.detached)

    def _require_stopped(self) -> None:
        if self.running:
            raise RigError(f"{self!r} is running already")

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int | None:
        """The exit code, or None if it was not started."""
        code = self._process.end(how) if self._process else None
        self._process = None
        return code

    def kill(self) -> None:
        """kill -9"""
        self.stop(signal.SIGKILL)

    def restart(self) -> Self:
        self.stop()
        return self.start()

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.exit_code is None

    @property
    def pid(self) -> int:
        if self._process is None or not self.running:
            raise RigError(f"{self!r} is not running")
        return self._process.pid

    def check_alive(self) -> None:
        """Raises RigError if the server has failed by itself."""
        if self._process and self._process.exit_code:
            raise RigError(f"{self!r} ended with code {self._process.exit_code}\n{self.log_tail()}")

    def log(self) -> str:
        """All that it has logged, across restarts."""
        path = self.folder / LOG_FILE
        return path.read_text(errors="replace") if path.exists() else ""

    def log_tail(self, lines: int = 30) -> str:
        return "\n".join([f"--- {self.folder / LOG_FILE}", *self.log().splitlines()[-lines:]])

    def wait_log(self, pattern: str, after: int = 0, timeout: float = TIMEOUT) -> re.Match[str]:
        """Waits for a regular expression. `after` is an earlier len(self.log()), to skip old lines."""
        return self.site.wait_for(lambda: re.search(pattern, self.log()[after:], re.MULTILINE),
                                  f"{self!r} to log {pattern!r}", timeout)

    def wait_serial(self, zone: str, least: int | None = None, timeout: float = TIMEOUT) -> int:
        """Waits until the zone is served, with a serial of at least `least` (RFC 1982), and returns it."""
        def reached() -> list[int]:
            serial = self.serial(zone)
            assert least is None or (serial - least) % 2**32 < 2**31, f"the serial is {serial}"
            return [serial]
        goal = zone if least is None else f"{zone} with serial {least}"
        return self.site.wait_for(reached, f"{self!r} to serve {goal}", timeout)[0]

    def wait_values(self, name: str, rdtype: str, expected: Iterable[str], timeout: float = TIMEOUT) -> None:
        """Waits until `values` gives exactly these."""
        wanted = set(expected)

        def reached() -> bool:
            found = self.values(name, rdtype)
            assert found == wanted, f"the answer is {sorted(found)}"
            return True
        self.site.wait_for(reached, f"{self!r} to answer {name} {rdtype} with {sorted(wanted)}", timeout)


def as_remote(peer: Server | Remote) -> Remote:
    return peer.remote(peer.site.key) if isinstance(peer, Server) else peer
