"""A pytest plugin that writes docs/interoperability.md from the outcomes of the tests with the marker `interop`.

`@pytest.mark.interop(ROLE=SOFTWARE, ...)` says what a test shows. SOFTWARE is a key of `VERSIONS`, the name of a
parameter whose value is one of the rig's server classes, or a list of these.
"""

import re
from collections import Counter, defaultdict
from pathlib import Path

from rig.programs import run, system_program

#: The command that prints each one's version.
VERSIONS = {"BIND": ["named", "-v"], "Knot": ["knotd", "-V"], "NSD": ["nsd", "-v"], "Unbound": ["unbound", "-V"],
            "ldns": ["ldns-verify-zone", "-v"]}
ROLES = {
    "primary": "The owner's primary",
    "secondary": "A provider's nameserver",
    "tls_primary": "Primary, over TLS",
    "tls_secondary": "Secondary, over TLS",
    "catalog_producer": "Source of a catalog zone",
    "catalog_consumer": "Consumer of our catalog zone",
    "signer": "[A provider's signer](own-signer.md)",
    "unfit_signer": "Signer with `dnssec-policy`: does not work, and is held",
    "former_signer": "Signer that hands its keys over",
    "parent": "The parent's primary, behind our receiver",
    "validator": "Validating resolver",
    "verifier": "Verifier of our signed zones",
}
_PREFACE = """\
# Interoperability

Each row sums up the tests that run hsync against that program in that role. All programs are Debian 12's. hsync has not
been run against another implementation of the drafts.

The tests write this page, from their marker `interop` and their outcomes:

```sh
proto-tests/run --long --interop-page docs/interoperability.md
```

| Software | Version | Role | Result | Tests in `proto-tests/interop` |
|---|---|---|---|---|
"""
# A test counts with the worst outcome of its set-up, its body and its teardown.
_OUTCOMES = ("not run", "passed", "skipped", "failed")


def _claims(item):
    """The test's (software, role) pairs."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    known = {name.lower(): name for name in VERSIONS}
    for marker in item.iter_markers("interop"):
        for role, value in marker.kwargs.items():
            for word in value if isinstance(value, list) else [value]:
                software = parameters[word].__name__.lower() if word in parameters else word.lower()
                if role not in ROLES or software not in known:
                    raise ValueError(f"{item.nodeid}: the marker interop knows no {role}={word!r}")
                yield known[software], role


def _version(software):
    program, option = VERSIONS[software]
    result = run([system_program(program), option], check=False)
    return re.search(r"\d+\.\d+\.\d+", result.stdout + result.stderr)[0]


def claims_in(page):
    """The table without what depends on a run."""
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if line.startswith("| ")]
    return [(software, role, tests) for software, _, role, _, tests in rows]


class InteropPage:
    """With xdist, only the workers see the tests, so the claims travel in their reports."""

    def __init__(self, path):
        self._path = path
        #: By (software, role), and then by test.
        self._outcomes = defaultdict(dict)

    def pytest_itemcollected(self, item):
        if claims := sorted(set(_claims(item))):
            item.user_properties.append(("interop", claims))
            if item.config.option.collectonly:
                self._note(item.nodeid, claims, "not run")

    def pytest_runtest_logreport(self, report):
        if report.when == "call" or not report.passed:
            self._note(report.nodeid, dict(report.user_properties).get("interop", []), report.outcome)

    def pytest_sessionfinish(self, session):
        if self._path and not hasattr(session.config, "workerinput"):
            Path(self._path).write_text(self.text())

    def text(self):
        versions = {software: _version(software) for software in {software for software, _ in self._outcomes}}
        lines = []
        for software, role in ((software, role) for software in VERSIONS for role in ROLES):
            if tests := self._outcomes.get((software, role)):
                counts = Counter(tests.values())
                result = ", ".join(f"{counts[outcome]} {outcome}" for outcome in _OUTCOMES if counts[outcome])
                files = ", ".join(sorted({f"`{Path(test.partition('::')[0]).name}`" for test in tests}))
                lines.append(f"| {software} | {versions[software]} | {ROLES[role]} | {result} | {files} |\n")
        return _PREFACE + "".join(lines)

    def _note(self, test, claims, outcome):
        for software, role in claims:
            tests = self._outcomes[software, role]
            tests[test] = max(tests.get(test, outcome), outcome, key=_OUTCOMES.index)
