"""Follows a testbed: what the servers show, what each agent waits for, and the checker's verdict."""

import time
from typing import Any

from checker import Checker

from .controls import Controls
from .layout import ZONE

_AT_REST = "at rest"


def _step(step: dict[str, Any]) -> str:
    whom = f" ({', '.join(step['whom'])})" if step["whom"] else ""
    return f"{step['process']}: waits for {step['waiting_for']}{whom}"


def unfinished(controls: Controls, label: str) -> list[str] | None:
    """What a provider has yet to do, or None if its agent is not running."""
    agent = controls.status(label, "agent")
    if agent is None:
        return None
    work = [_step(step) for step in agent.get("steps", [])]
    if agent.get("parent", {}).get("state") == "behind":
        work.append("the parent is behind")
    if work:
        return work
    combiner, signer = (controls.status(label, daemon) or {} for daemon in ("combiner", "signer"))
    if combiner and combiner["input_serial"] != controls.owner.serial(ZONE):
        work.append("the combiner lacks the owner's last edit")
    if signer.get("process"):
        work.append(f"the signer: {signer['process']}")
    return work


def note_progress(controls: Controls, checker: Checker) -> bool:
    """Adds each provider's work to the checker's events. True if no running provider has any."""
    work = {label: unfinished(controls, label) for label in controls.providers}
    for label, lines in work.items():
        checker.note(label, "the agent is not running" if lines is None else "; ".join(lines) or _AT_REST)
    return not any(work.values())


def watch(controls: Controls, checker: Checker, until_rest: bool) -> bool:
    """Prints events until Ctrl-C, and then the verdict. True if the checker has found no fault."""
    shown, busy_at = 0, time.monotonic()
    try:
        # By then the caches hold nothing from before the last change.
        while not until_rest or time.monotonic() < busy_at + controls.ttl + 2:
            resting = note_progress(controls, checker)
            events = checker.events[shown:]
            shown += len(events)
            for event in events:
                print(event)
            if events or not resting:
                busy_at = time.monotonic()
            time.sleep(0.5)
    except KeyboardInterrupt:
        print()
    checker.stop()
    print(checker.verdict())
    return not checker.faults
