"""The fixtures `lab`, `module_lab` and `watched`, and the servers' logs in the report of a failed test."""

import pytest

from lab import Lab
from lab.isolation import enter_network_namespace
from lab.watched_bed import WatchedBed

_open_labs = []


def pytest_configure(config):
    config.isolated = enter_network_namespace()


def pytest_report_header(config):
    return "network: " + ("a namespace for each worker" if config.isolated else "the machine's loopback")


def _lab():
    lab = Lab()
    _open_labs.append(lab)
    yield lab
    _open_labs.remove(lab)
    lab.close()


@pytest.fixture
def lab():
    """A Lab for one test."""
    yield from _lab()


@pytest.fixture(scope="module")
def module_lab():
    """A Lab for a module's shared fixtures. The tests that use it run in order, on one worker."""
    yield from _lab()


@pytest.fixture(scope="module")
def watched_bed(module_lab):
    with WatchedBed(module_lab).running() as bed:
        yield bed


@pytest.fixture
def watched(watched_bed):
    """The module's testbed, as the last test left it. The test fails if the checker finds a fault."""
    with watched_bed.judged():
        yield watched_bed


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "module_lab" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.failed:
        for lab in _open_labs:
            lab.failed = True
            report.sections += [(f"log of {server!r}", server.log_tail()) for server in lab.servers]
