"""How a testbed command ends, on the host or in a container."""

import signal
import sys
from typing import Callable

from dns.exception import DNSException

from rig import RigError

INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def exit_code(command: Callable[[], bool]) -> int:
    """Runs a command that tells whether it went well. Each of INTERRUPTS acts as Ctrl-C."""
    for number in INTERRUPTS:
        signal.signal(number, signal.default_int_handler)
    try:
        return 0 if command() else 1
    except (RigError, OSError, DNSException) as error:
        print(f"testbed: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\ntestbed: interrupted", file=sys.stderr)
        return 130
