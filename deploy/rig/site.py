"""A folder of servers that belong together."""

import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Callable, TypeVar

from .programs import build_library, system_program
from .values import Address, Key, RigError
from .waiting import TIMEOUT, wait_for

if TYPE_CHECKING:
    from .server import Server

T = TypeVar("T")


class Site:
    """Each server gets a folder in `folder` and a loopback address of its own; all listen on `port`.

    `key` signs whatever is not given another key. The servers of a `detached` site outlive this process.
    """

    def __init__(self, folder: Path, port: int, detached: bool = False) -> None:
        self.folder = folder
        self.port = port
        self.tls_port = port + 1
        self.control_port = port + 2
        self.detached = detached
        self.key = Key("xfr.")
        #: The only addresses that BIND talks to, and that Unbound answers.
        self.networks = ["127.0.0.0/8", "::1"]
        self.servers: list["Server"] = []
        self._addresses = 0

    def new_address(self) -> Address:
        block, host = divmod(self._addresses, 250)
        self._addresses += 1
        return Address(f"127.0.{20 + block}.{1 + host}", self.port)

    def new_folder(self, name: str) -> Path:
        folder = self.folder / name
        folder.mkdir(mode=0o700)
        return folder

    def wait_for(self, condition: Callable[[], T | None], what: str, timeout: float = TIMEOUT) -> T:
        """Like rig.wait_for, but gives up as soon as a server crashes."""
        return wait_for(condition, what, timeout, self.check_alive)

    def check_alive(self) -> None:
        for server in self.servers:
            server.check_alive()

    def stop(self) -> None:
        for server in reversed(self.servers):
            server.stop()

    def kill(self) -> None:
        for server in self.servers:
            server.kill()

    def unconfined(self, name: str) -> Path:
        """A copy of a packaged server. AppArmor knows those by their path, and denies them our folder."""
        copy = self._program_folder() / name
        if not copy.exists():
            shutil.copy(system_program(name), copy)
        return copy

    def interface_library(self) -> Path:
        """See loopback_interfaces.cpp."""
        library = self._program_folder() / "loopback_interfaces.so"
        if not library.exists():
            build_library(Path(__file__).with_name("loopback_interfaces.cpp"), library)
        return library

    def _program_folder(self) -> Path:
        if os.statvfs(self.folder).f_flag & os.ST_NOEXEC:
            raise RigError(f"{self.folder} is on a file system that is mounted noexec; choose another folder")
        folder = self.folder / "bin"
        folder.mkdir(exist_ok=True)
        return folder
