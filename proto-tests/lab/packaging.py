"""The Debian package, and containers that have it installed."""

import contextlib
import ctypes
import os
import shutil
import uuid
from pathlib import Path

import pytest

from rig import wait_for
from rig.programs import hsync_program, run

from . import engine

_CLONE_NEWNET = 0x40000000


def build_folder():
    """The one that the tested programs come from."""
    folder = hsync_program("hsync-agent").parents[1]
    if not (folder / "CPackConfig.cmake").exists():
        pytest.skip(f"{folder} is not a build folder, so there is nothing to install")
    return folder


def make_package(build, folder, *options):
    run(["cpack", "-B", folder, *options], cwd=build, timeout=600)
    (package,) = folder.glob("hsync_*.deb")
    return package


def dependencies_step(package, extra):
    """A Dockerfile's line that installs what the package depends on. The engine keeps the result for the next run."""
    depends = ", ".join(filter(None, [extra, run(["dpkg-deb", "--field", package, "Depends"]).stdout.strip()]))
    return f"RUN apt-get -q update && apt-get -qy --no-install-recommends satisfy '{depends}' && apt-get clean\n"


def build_image(dockerfile):
    """Returns the image's id."""
    return engine.docker("build", "--quiet", "-", stdin=dockerfile, timeout=1200).stdout.split()[-1]


@contextlib.contextmanager
def container(image, network="none", options=("--init",), command=("sleep", "1800")):
    name = f"hsync-package-{uuid.uuid4().hex[:12]}"
    engine.docker("run", "--detach", "--name", name, "--network", network, *options, image, *command)
    try:
        yield name
    finally:
        engine.docker("rm", "--force", name)


class InstalledHost:
    """A provider's machine, as setup_scene.Host: a clean Debian, in which root installs the package."""

    setup_options = []

    packages = ""
    container_options = {}

    def __init__(self, name, package):
        self.name = name
        self._boot()
        engine.docker("cp", package, f"{name}:/hsync.deb")
        self.shell("dpkg --install /hsync.deb")

    def _boot(self):
        pass

    def shell(self, script, **options):
        return engine.docker("exec", "--interactive", self.name, "sh", "-ec", script, **options)

    def command(self, daemon, *words):
        """A daemon runs as its own user, and every other command as root. None gets -c."""
        user = f"hsync-{daemon}" if words == ("run",) else "root"
        return [shutil.which("docker"), "exec", "--user", user, self.name, f"hsync-{daemon}", *words]

    def read(self, name):
        return self.shell(f"cat /etc/hsync/{name}").stdout

    def write(self, name, text):
        self.shell(f"cat >/etc/hsync/{name}", stdin=text)


class SystemdHost(InstalledHost):
    """The same with systemd as its init. It needs CAP_SYS_ADMIN for the units' sandboxes, and its own cgroup."""

    packages = "systemd, init-system-helpers, softhsm2"
    container_options = {
        "options": ["--cap-add", "SYS_ADMIN", "--security-opt", "apparmor=unconfined", "--cgroupns", "private",
                    "--tmpfs", "/run", "--tmpfs", "/run/lock", "--env", "container=docker"],
        "command": ["sh", "-c", "for tree in /sys/fs/cgroup /sys/fs/cgroup/systemd; do "
                                "mount -o remount,bind,rw $tree; done; exec /lib/systemd/systemd"]}

    def _boot(self):
        wait_for(lambda: self.shell("systemctl is-system-running", check=False).stdout in ("running\n", "degraded\n"),
                 "systemd to start")

    def command(self, daemon, *words):
        if words != ("run",):
            return super().command(daemon, *words)
        return [shutil.which("docker"), "exec", self.name, "sh", "-c",
                f"systemctl start hsync-{daemon} && exec journalctl --follow --lines all --unit hsync-{daemon}"]

    def unit(self, daemon, name):
        return self.shell(f"systemctl show --value --property {name} hsync-{daemon}").stdout.strip()


@contextlib.contextmanager
def installed_hosts(package, count, kind=InstalledHost):
    """Containers that share a loopback, and have no other network."""
    image = build_image(f"FROM {engine.base_image()}\n{dependencies_step(package, kind.packages)}")
    with contextlib.ExitStack() as stack:
        names = [stack.enter_context(container(image, **kind.container_options))]
        names += [stack.enter_context(container(image, f"container:{names[0]}", **kind.container_options))
                  for _ in range(count - 1)]
        yield [kind(name, package) for name in names]


@contextlib.contextmanager
def network_of(name):
    """Moves this thread, and the servers that it starts, onto a container's loopback."""
    def enter(namespace):
        return ctypes.CDLL(None).setns(namespace.fileno(), _CLONE_NEWNET) == 0

    pid = engine.docker("inspect", "--format", "{{.State.Pid}} {{.Id}}", name).stdout.split()
    process = Path("/proc", pid[0])
    if not os.access(process / "ns/net", os.R_OK) or pid[1] not in (process / "mountinfo").read_text():
        pytest.skip("joining a container's network takes root, and an engine on this machine")
    with open("/proc/thread-self/ns/net") as ours, open(process / "ns/net") as theirs:
        assert enter(theirs)
        try:
            yield
        finally:
            assert enter(ours)
