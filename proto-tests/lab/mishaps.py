"""Faults of the machine, each confined to the daemons that a test names."""

import contextlib
import ctypes
import shutil
import socket
import sqlite3
import struct
from pathlib import Path
from typing import Iterator

import pytest

from rig import Address, Daemon
from rig.programs import run, system_program

from .scripted_server import ScriptedServer

_CLONE_NEWNS = 0x20000


class FalseClock:
    """The system clock of the daemons that are started from now on. Their monotonic clocks stay true."""

    def __init__(self, folder: Path, *daemons: Daemon) -> None:
        self._file = folder / "clock"
        self.jump("+0")
        library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
        self._daemons = daemons
        for daemon in daemons:
            daemon.environment = {
                "LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(self._file), "FAKETIME_NO_CACHE": "1",
                "FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0", "FAKETIME_DISABLE_SHM": "1",
                "NO_FAKE_STAT": "1", "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def jump(self, offset: str) -> None:
        """From the true time, such as "+30d"."""
        draft = self._file.with_suffix(".new")
        draft.write_text(offset)
        draft.replace(self._file)

    def close(self) -> None:
        self.jump("+0")
        for daemon in self._daemons:
            daemon.environment = {}


@contextlib.contextmanager
def small_disk(daemon: Daemon) -> Iterator[None]:
    """Restarts the daemon with its storage on a tmpfs that only this thread and its children see."""
    if ctypes.CDLL(None).unshare(_CLONE_NEWNS) != 0:
        pytest.skip("this system gives the test no mount namespace")
    mount, aside = system_program("mount"), daemon.folder / "aside"
    run([mount, "--make-rslave", "/"])
    daemon.stop()
    daemon.storage.rename(aside)
    daemon.storage.mkdir()
    run([mount, "-t", "tmpfs", "-o", "size=16m,mode=700", "tmpfs", daemon.storage])
    try:
        shutil.copytree(aside, daemon.storage, dirs_exist_ok=True)
        daemon.start()
        yield
    finally:
        daemon.stop()
        shutil.rmtree(aside)
        shutil.copytree(daemon.storage, aside, ignore=shutil.ignore_patterns("filler"))
        run([system_program("umount"), daemon.storage])
        aside.replace(daemon.storage)
        daemon.start()


def fill(folder: Path) -> Path:
    """Takes all the room that is left on a `small_disk`, and returns the file that has it."""
    assert folder.is_mount()
    with contextlib.suppress(OSError), open(folder / "filler", "wb", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 16))
    return folder / "filler"


def damage_page(database: Path, table: str) -> None:
    """Overwrites the start of a table's first page, in a database that is not in use."""
    with contextlib.closing(sqlite3.connect(database)) as connection:
        (page,), = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [table])
        (size,), = connection.execute("PRAGMA page_size")
    with open(database, "r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xa5" * 512)


class StallingRelay(ScriptedServer):
    """Stands before a primary, on another port. With `stalls`, it hands on half of a transfer and falls silent."""

    def __init__(self, primary: Address, port: int) -> None:
        super().__init__(Address(primary.host, port))
        self._primary = primary
        self.stalls = False

    def _serve(self, connection: socket.socket) -> None:
        def message(end: socket.socket) -> bytes:
            head = end.recv(2, socket.MSG_WAITALL)
            return head + end.recv(struct.unpack("!H", head)[0], socket.MSG_WAITALL)

        with contextlib.suppress(OSError, struct.error), \
                socket.create_connection((self._primary.host, self._primary.port)) as primary:
            request = message(connection)
            primary.sendall(request)
            response = message(primary)
            is_transfer = struct.unpack_from("!H", response, 8)[0] > 1
            connection.sendall(response[:len(response) // 2] if self.stalls and is_transfer else response)
            connection.recv(1)
