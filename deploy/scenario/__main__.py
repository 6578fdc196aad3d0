"""The commands of deploy/testbed."""

import argparse
import contextlib
import json
import signal
import socket
import sys
import tempfile
from pathlib import Path
from typing import Iterator

from rig import RigError, Site

from .actions import act, add_actions
from .command_line import INTERRUPTS, exit_code
from .controls import Controls
from .folder import Folder
from .layout import Layout, loopback_layout
from .story import Story
from .testbed import Testbed


@contextlib.contextmanager
def _claiming(layout: Layout) -> Iterator[None]:
    """Servers share a port in silence if both allow it, so a clash has to be found beforehand."""
    advice = "Stop the other one with `deploy/testbed down --dir DIR`, or give this one another --port."
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            claim.bind(f"\0hsync-testbed-{layout.owner.port}")
        except OSError:
            raise RigError(f"another testbed is starting on port {layout.owner.port}. {advice}") from None
        for address in layout.addresses:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                try:
                    probe.bind((address.host, address.port))
                except OSError as error:
                    raise RigError(f"cannot listen on {address}: {error.strerror}. "
                                   f"Is another testbed running? {advice}") from None
        yield


def _stop(site: Site) -> None:
    for number in INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)
    site.stop()


def demo(port: int) -> None:
    layout = loopback_layout(port).with_api()
    with _claiming(layout), tempfile.TemporaryDirectory(prefix="hsync-demo-") as folder:
        site = Site(Path(folder), port)
        try:
            print("\nStarting a private signed root, the parent zone test. and a validating resolver, on loopback.")
            Story(Testbed(site, layout)).tell()
        finally:
            _stop(site)
    print("All servers are stopped. For a testbed that stays: deploy/testbed up --dir DIR")


def up(folder: Folder, port: int, ttl: int, dns_only: list[str], auditor: bool) -> None:
    layout = loopback_layout(port, ttl, spare=True, auditor=auditor).with_api(dns_only)
    folder.check_stopped()
    with _claiming(layout):
        folder.prepare()
        site = Site(folder.servers, port, detached=True)
        try:
            bed = Testbed(site, layout)
            bed.converge()
            folder.description.touch(mode=0o600)
            folder.description.write_text(json.dumps(bed.description(), indent=2) + "\n")
        except BaseException:
            _stop(site)
            raise
    print(f"The testbed is up, as {folder.description} describes. Try:\n"
          f"  dig @{layout.resolver.host} -p {port} +dnssec www.customer.test\n"
          f"  deploy/testbed roll zsk fox --watch --dir {folder.path}\n"
          f"  deploy/testbed intent servers=fox,hare,elk --watch --dir {folder.path}\n"
          f"  deploy/testbed down --dir {folder.path}")


def down(folder: Folder) -> None:
    count = folder.stop()
    print(f"Stopped {count} servers." if count else "The testbed was not running.",
          f"Its logs stay in {folder.servers}.")


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65533:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from 1 to 65533")
    return int(text)


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="deploy/testbed")
    commands = parser.add_subparsers(dest="command", required=True)
    parsers = {name: commands.add_parser(name) for name in ("demo", "up", "down")}
    add_actions(lambda name: parsers.setdefault(name, commands.add_parser(name)))
    for name in parsers.keys() - {"demo"}:
        parsers[name].add_argument("--dir", type=Path, required=True)
    parsers["up"].add_argument("--ttl", type=int, choices=range(1, 6), default=5)
    parsers["up"].add_argument("--dns-only", type=lambda text: text.split(","), default=[], metavar="LABELS")
    parsers["up"].add_argument("--auditor", action="store_true")
    for name in ("demo", "up"):
        parsers[name].add_argument("--port", type=_port, default=5300)
    return parser.parse_args()


def main() -> bool:
    arguments = _parse_arguments()
    if arguments.command == "demo":
        demo(arguments.port)
    elif arguments.command == "up":
        up(Folder(arguments.dir), arguments.port, arguments.ttl, arguments.dns_only, arguments.auditor)
    elif arguments.command == "down":
        down(Folder(arguments.dir))
    else:
        return act(Controls(Folder(arguments.dir).read_description()), arguments)
    return True


sys.exit(exit_code(main))
