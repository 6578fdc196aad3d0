"""The folder of a testbed that outlives the command that started it."""

import contextlib
import json
import shutil
from pathlib import Path
from typing import Any

from rig import Agent, Combiner, Daemon, RigError, Signer
from rig.process import end_process, recorded_pid
from rig.programs import hsync_program, run


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.description = self.path / "testbed.json"
        self.servers = self.path / "servers"
        self._mark = self.servers / ".testbed"

    def check_stopped(self) -> None:
        if self._running():
            raise RigError(f"a testbed, or part of one, is still running in {self.path}; "
                           f"stop it with: deploy/testbed down --dir {self.path}")

    def read_description(self) -> dict[str, Any]:
        if not self.description.exists() or not self._running():
            raise RigError(f"no testbed is up in {self.path}; start one with: deploy/testbed up --dir {self.path}")
        return dict(json.loads(self.description.read_text()))

    def prepare(self) -> None:
        """Makes the folder, or clears what a stopped testbed left in it."""
        if any(character in str(self.path) for character in '"\\\n%'):
            raise RigError(f"the servers cannot take a folder with \", \\, % or a line break in its path: {self.path}")
        if self._mark.exists():
            shutil.rmtree(self.servers)
            self.description.unlink(missing_ok=True)
        for path in (self.servers, self.description):
            if path.exists():
                raise RigError(f"{path} is not a testbed's, and is in the way; choose another folder")
        self.servers.mkdir(parents=True, mode=0o700)
        self._mark.touch()

    def stop(self) -> int:
        """Returns how many servers were running. Their logs stay."""
        if not self._mark.exists():
            raise RigError(f"there is no testbed in {self.path}")
        running = self._running()
        for pid in running:
            end_process(pid)
        return len(running) + self._stop_restarted_daemons()

    def _running(self) -> list[int]:
        return [pid for folder in sorted(self.servers.glob("*")) if (pid := recorded_pid(folder))]

    def _stop_restarted_daemons(self) -> int:
        """Those that a user killed and started again have another process ID, but the same control socket."""
        stopped = 0
        for folders, kind in (("*-agent", Agent), ("*-combiner", Combiner), ("*-signer", Signer), ("receiver", Agent)):
            for config in self.servers.glob(f"{folders}/{Daemon.config_name}"):
                with contextlib.suppress(RigError):
                    run([hsync_program(kind.program), "stop", "-c", config])
                    stopped += 1
        return stopped
