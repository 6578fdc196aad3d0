"""The Site of one test."""

import shutil
import tempfile
from pathlib import Path

from rig import Address, Daemon, Remote, Site

from .isolation import claim_ports


class Lab(Site):
    """A Site with a fresh folder and ports of its own: `port` to `port + 9`, on all of 127/8 and on ::1.

    The folder is kept if a test fails.
    """

    def __init__(self) -> None:
        port, self._claim = claim_ports()
        super().__init__(Path(tempfile.mkdtemp(prefix="lab-")), port)
        #: The test itself. A daemon that has it as a secondary answers its own Client methods.
        self.probe = Remote("probe", Address("127.0.0.1", port), self.key)
        self.failed = False

    def close(self) -> None:
        """Stops all servers, and fails if one of our daemons had crashed or does not end cleanly."""
        ends = [(server, server.stop()) for server in reversed(self.servers)]
        self._claim.close()
        unclean = [f"{server!r} ended with code {code}\n{server.log_tail()}" for server, code in ends
                   if code and isinstance(server, Daemon)]
        assert not unclean, "\n".join(unclean)
        if not self.failed:
            shutil.rmtree(self.folder)
