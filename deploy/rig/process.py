"""A server's process, with its log and its process ID in the server's folder."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path
from typing import Mapping, Sequence

from .programs import system_program
from .values import RigError
from .waiting import wait_for

PID_FILE = "pid"
LOG_FILE = "log"
_COMMAND_FILE = "command.json"


def _status(pid: int | str) -> list[str]:
    """The fields of /proc/PID/stat from the state onwards; none if the process has ended."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []
    # A process whose first thread is a zombie keeps its sockets until the last thread is gone.
    return [] if fields[0] == "Z" and fields[17] == "1" else fields


def _fingerprint(pid: int) -> str | None:
    """Tells a process from a later one with the same ID."""
    fields = _status(pid)
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{pid} {fields[19]} {boot}\n" if fields else None


def _group_lives(group: int) -> bool:
    try:
        os.killpg(group, 0)
    except ProcessLookupError:
        return False
    return any(_status(pid)[2:3] == [str(group)] for pid in os.listdir("/proc") if pid.isdigit())


def recorded_pid(folder: Path) -> int | None:
    """The process that was started in this folder, if it still runs."""
    try:
        record = (folder / PID_FILE).read_text()
        pid = int(record.partition(" ")[0])
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return pid if _fingerprint(pid) == record else None


def end_process(pid: int, how: signal.Signals = signal.SIGTERM) -> None:
    """Ends a process that Process started, and its children. One that takes too long is killed."""
    with contextlib.suppress(ProcessLookupError, RigError):
        os.kill(pid, how)
        os.kill(pid, signal.SIGCONT)
        wait_for(lambda: not _status(pid), f"process {pid} to end", timeout=15)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGKILL)
    wait_for(lambda: not _group_lives(pid), f"the children of process {pid} to end")


class Process:
    """Unless `detached`, the kernel kills the process when the thread that started it ends."""

    def __init__(self, command: Sequence[object], folder: Path, environment: Mapping[str, str],
                 detached: bool) -> None:
        tether = [] if detached else [system_program("setpriv"), "--pdeathsig", "KILL"]
        with open(folder / LOG_FILE, "ab") as log:
            self._child = subprocess.Popen(
                [str(word) for word in [*tether, *command]], cwd=folder, env={**os.environ, **environment},
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
        self.pid = self._child.pid
        (folder / PID_FILE).write_text(_fingerprint(self.pid) or "")
        if detached:
            (folder / _COMMAND_FILE).write_text(json.dumps([[str(word) for word in command], dict(environment)]))

    @property
    def exit_code(self) -> int | None:
        """None while it runs; minus the signal's number if one ended it."""
        return self._child.poll()

    def end(self, how: signal.Signals) -> int:
        if self.exit_code is None:
            end_process(self.pid, how)
        return self._child.wait()


def start_again(folder: Path) -> Process:
    """Repeats the start of the detached process that last ran in this folder."""
    command, environment = json.loads((folder / _COMMAND_FILE).read_text())
    return Process(command, folder, environment, detached=True)
