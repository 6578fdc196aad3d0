"""hsync-agent as an auditor."""

import re
from typing import Any, Mapping

from .daemon import Agent
from .site import Site
from .values import Address


class Auditor(Agent):
    def __init__(self, site: Site, name: str, config: Mapping[str, Any], address: Address | None = None) -> None:
        super().__init__(site, name, {"mode": "auditor", **config}, address)

    def wait_findings(self, zone: str, expected: set[tuple[str, str]]) -> Any:
        """Has it look until just these kinds and subjects are open, and returns the zone's status."""
        def reached() -> Any:
            status = self.json("zone", "check", zone)["zones"][0]
            found = {(each["kind"], each["subject"]) for each in status["findings"]}
            assert found == expected and (expected or not status["pending"]), status["findings"] + status["pending"]
            return status
        return self.site.wait_for(reached, f"{self!r} to find {sorted(expected)}")

    def measured_kinds(self, zone: str) -> set[str]:
        """The kinds of which /metrics counts an open finding."""
        matches = (re.match(rf'hsync_audit_findings{{zone="{zone}",kind="([^"]+)"', name)
                   for name, value in self.metrics().items() if value > 0)
        return {match[1] for match in matches if match}
