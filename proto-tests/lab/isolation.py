"""Keeps tests apart from each other, from other runs and from the network."""

import ctypes
import fcntl
import os
import random
import socket
import struct
import subprocess
from pathlib import Path

_CLONE_NEWUSER = 0x10000000
_CLONE_NEWNET = 0x40000000
_SIOCSIFFLAGS = 0x8914
_IFF_UP = 1


def _unshare(flags: int) -> bool:
    return bool(ctypes.CDLL(None).unshare(flags) == 0)


def _become_root_of_new_namespace() -> bool:
    # There is no way back from a user namespace that turns out to be crippled, so a child tries first.
    if subprocess.run(["unshare", "-rn", "true"], capture_output=True, check=False).returncode != 0:
        return False
    user, group = os.getuid(), os.getgid()
    os.environ.setdefault("LOGNAME", str(user))  # Or pytest would take the real root's temporary folder.
    if not _unshare(_CLONE_NEWUSER | _CLONE_NEWNET):
        return False
    for name, text in (("setgroups", "deny"), ("uid_map", f"0 {user} 1"), ("gid_map", f"0 {group} 1")):
        Path("/proc/self", name).write_text(text)
    return True


def enter_network_namespace() -> bool:
    """Moves this thread, and all that it starts, to a network with only loopback, if the system allows."""
    if os.environ.get("HSYNC_NO_NAMESPACE") or not (_unshare(_CLONE_NEWNET) or _become_root_of_new_namespace()):
        return False
    with socket.socket() as control:
        fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
    return True


def claim_ports() -> tuple[int, socket.socket]:
    """The first of ten ports that no other lab uses for as long as the socket is open."""
    claim = socket.socket(socket.AF_UNIX)
    # Below the range from which the kernel picks source ports.
    for port in random.SystemRandom().sample(range(20000, 30000, 10), 1000):
        try:
            claim.bind(f"\0hsync-lab-{port}")
            return port, claim
        except OSError:
            continue
    raise RuntimeError("all ports for labs are taken")
