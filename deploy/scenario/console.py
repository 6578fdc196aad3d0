"""The command `testbed` in the containers of docker-compose.yml."""

import argparse
import contextlib
import ipaddress
import signal
import sys
from pathlib import Path

import dns.flags
import dns.rcode

from rig import wait_for

from .actions import act, add_actions
from .command_line import exit_code
from .containers import Volumes
from .controls import Controls
from .layout import ZONE
from .watch import unfinished

_WWW = f"www.{ZONE}"
_START_TIMEOUT = 600


def _set_up(volumes: Volumes, prefix: str) -> None:
    made = volumes.set_up(prefix)
    print("Made the secrets, the private root and each server's configuration." if made else
          "The volumes are set up already.")


def _has_converged(controls: Controls) -> bool:
    response = controls.resolver.query(_WWW, "A")
    assert response.answer, f"the resolver answers {dns.rcode.to_text(response.rcode())}"
    assert response.flags & dns.flags.AD or not controls.intent().labels("signers"), "the zone is insecure"
    for label in controls.providers:
        work = unfinished(controls, label)
        assert work == [], f"{label}: {'; '.join(work or ['the agent is not running'])}"
    return True


def _greet(controls: Controls, ready_file: Path) -> None:
    """Then keeps the container running, for `docker compose exec`."""
    with contextlib.suppress(KeyboardInterrupt):
        wait_for(lambda: _has_converged(controls), "the testbed to come to rest", _START_TIMEOUT, interval=1)
        ready_file.touch()
        print("The testbed is up. Try:\n"
              f"  docker compose exec console dig @{controls.resolver.address.host} +dnssec {_WWW}\n"
              "  docker compose exec console testbed roll zsk fox --watch")
        signal.pause()


def _prefix(text: str) -> str:
    try:
        ipaddress.IPv4Network(f"{text}.0.0/16")
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not two octets, such as 10.53") from None
    return text


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="testbed", description="Each command takes --help.")
    parser.add_argument("--dir", type=Path, default=Path("/testbed"), help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", required=True, metavar="{intent,roll,watch}",
                                     help="as in deploy/testbed; see docs/testbed.md")
    add_actions(commands.add_parser, owns_processes=False)
    # These two are what the services `setup` and `console` run.
    commands.add_parser("setup").add_argument("prefix", type=_prefix)
    commands.add_parser("greet").add_argument("ready_file", type=Path)
    return parser.parse_args()


def main() -> bool:
    arguments = _parse_arguments()
    volumes = Volumes(arguments.dir)
    if arguments.command == "setup":
        _set_up(volumes, arguments.prefix)
    elif arguments.command == "greet":
        _greet(Controls(volumes.read_description()), arguments.ready_file)
    else:
        return act(Controls(volumes.read_description()), arguments)
    return True


sys.exit(exit_code(main))
