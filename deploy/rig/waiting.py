"""Waiting for a condition."""

import time
from typing import Callable, TypeVar

import dns.exception

from .values import RigError

T = TypeVar("T")
TIMEOUT = 40.0

# What a server that is starting, or has yet to get a zone, makes a condition raise.
_NOT_YET = (AssertionError, EOFError, OSError, RigError, dns.exception.DNSException)


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = TIMEOUT,
             guard: Callable[[], None] = lambda: None, interval: float = 0.25) -> T:
    """Returns the first true value of `condition`, or raises RigError after `timeout` seconds.

    A failed assertion, query or command counts as "not yet", and the last one is quoted in the error.
    `guard` runs after each miss, and may raise to give up early. The pauses grow to `interval` seconds.
    """
    deadline = time.monotonic() + timeout
    pause = 0.01
    while True:
        try:
            value = condition()
            if value:
                return value
            last = repr(value)
        except _NOT_YET as error:
            last = f"{type(error).__name__}: {error}"
        guard()
        if time.monotonic() > deadline:
            raise RigError(f"waited {timeout:g} s in vain for {what}; the last try gave {last}")
        time.sleep(pause)
        pause = min(pause * 1.5, interval)
