"""The commands of deploy/testbed that act on a testbed that is up."""

import argparse
from typing import Callable

from rig import RigError

from .controls import PARTS, Controls
from .layout import ZONE
from .watch import watch

_KEYS = ("servers", "signers", "auditors", "nsmgmt", "parentsync", "suffix", "pubkey", "pubcds")


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.lower().replace('"', "").partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' has no '='")
    return key, value.replace(" ", "")


def _parameter(text: str) -> tuple[str, str]:
    if _pair(text)[0] not in _KEYS:
        raise argparse.ArgumentTypeError(f"'{text}' does not start with one of {', '.join(_KEYS)}")
    return _pair(text)


def _intent(controls: Controls, arguments: argparse.Namespace) -> None:
    intent = controls.intent()
    before = intent.records()
    controls.check_labels(set(arguments.drop) - controls.auditors)
    for label in arguments.drop:
        intent.drop(label)
    for label in arguments.add:
        intent.upstreams.setdefault(label, ".")
    for label, upstream in arguments.upstream:
        intent.upstreams[label] = upstream or "."
    for key, value in arguments.parameters:
        intent.change(key, value)
    changed = intent.records() != before
    if changed:
        controls.publish(intent)
    print(f"The owner {'now ' if changed else ''}publishes:", *(f"  {ZONE} {each}" for each in intent.records()), "",
          intent.explanation(), sep="\n")


def _roll(controls: Controls, arguments: argparse.Namespace) -> None:
    if arguments.what == "algorithm":
        algorithm, *labels = arguments.words
        controls.check_labels(labels)
        for label in labels or controls.providers:
            changed = controls.set_algorithm(label, algorithm)
            print(f"{label}: its policy {'now' if changed else 'already'} asks for {algorithm}")
        return
    controls.check_labels(arguments.words)
    signers = controls.intent().labels("signers")
    for label in arguments.words:
        if label not in signers:
            raise RigError(f"{label} has no keys to roll; the zone's signers are: {', '.join(signers) or 'nobody'}")
    for label in arguments.words:
        print(f"{label}: {controls.roll(label, arguments.what)}")


def _stop(controls: Controls, arguments: argparse.Namespace) -> None:
    controls.check_labels([arguments.provider])
    for part in [arguments.part] if arguments.part else reversed(PARTS):
        stopped = controls.stop(arguments.provider, part)
        print(f"{arguments.provider}: the {part} {'has stopped' if stopped else 'was not running'}")


def _start(controls: Controls, arguments: argparse.Namespace) -> None:
    controls.check_labels([arguments.provider])
    for part in [arguments.part] if arguments.part else PARTS:
        started = controls.start(arguments.provider, part)
        print(f"{arguments.provider}: the {part} {'has started' if started else 'was running already'}")


def add_actions(add_command: Callable[[str], argparse.ArgumentParser], owns_processes: bool = True) -> None:
    switches = {"stop": _stop, "start": _start} if owns_processes else {}
    actions = {"intent": _intent, "roll": _roll, **switches, "watch": None}
    parsers = {name: add_command(name) for name in actions}
    for name, parser in parsers.items():
        parser.set_defaults(action=actions[name])
        parser.add_argument("--watch" if actions[name] else "--until-rest", dest="until_rest", action="store_true")
    parsers["intent"].add_argument("parameters", nargs="*", type=_parameter, metavar="KEY=VALUE")
    for option in ("--add", "--drop"):
        parsers["intent"].add_argument(option, action="append", default=[], type=str.lower, metavar="PROVIDER")
    parsers["intent"].add_argument("--upstream", action="append", default=[], type=_pair, metavar="PROVIDER=UPSTREAM")
    parsers["roll"].add_argument("what", type=str.lower, choices=("zsk", "ksk", "csk", "algorithm"))
    parsers["roll"].add_argument("words", nargs="+", type=str.lower, metavar="[ALGORITHM] PROVIDER")
    for name in switches:
        parsers[name].add_argument("provider", type=str.lower)
        parsers[name].add_argument("part", nargs="?", type=str.lower, choices=PARTS)


def act(controls: Controls, arguments: argparse.Namespace) -> bool:
    """False if the checker has watched, and found a fault."""
    if arguments.action and not arguments.until_rest:
        arguments.action(controls, arguments)
        return True
    # The checker has to know what caches held before the change.
    checker = controls.checker().start()
    if arguments.action:
        arguments.action(controls, arguments)
    return watch(controls, checker, arguments.until_rest)
