"""The fixtures `lab`, `module_lab` and `watched`, and the servers' logs in the report of a failed test."""

import contextlib

import pytest

from lab import Lab
from lab.interop_page import InteropPage
from lab.isolation import enter_network_namespace
from lab.stalls import stalling_daemons
from lab.watched_bed import DNS_ONLY, WatchedBed

_open_labs = []


def pytest_addoption(parser):
    parser.addoption("--all-transports", action="store_true",
                     help="run each process test over DNS, over the API, and with one provider on DNS only")
    parser.addoption("--interop-page", metavar="FILE", help="write the interoperability table of this run")
    parser.addoption("--long", action="store_true", help="also make the runs that take many minutes")
    parser.addoption("--stalls", action="store_true", help="slow our daemons down at random, to find races in tests")


def pytest_generate_tests(metafunc):
    """`bed_transport` is the module's TRANSPORT, or each in turn."""
    if "bed_transport" in metafunc.fixturenames:
        settings = list(DNS_ONLY) if metafunc.config.option.all_transports else [metafunc.module.TRANSPORT]
        metafunc.parametrize("bed_transport", settings, scope="module")


def pytest_configure(config):
    config.pluginmanager.register(InteropPage(config.getoption("interop_page", None)))
    config.isolated = enter_network_namespace()


def pytest_report_header(config):
    return "network: " + ("a namespace for each worker" if config.isolated else "the machine's loopback")


@pytest.fixture(scope="session", autouse=True)
def stalls(request):
    with stalling_daemons() if request.config.option.stalls else contextlib.nullcontext():
        yield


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
def bed_lab(bed_transport):
    """A `module_lab` for each transport."""
    yield from _lab()


@pytest.fixture(scope="module")
def watched_bed(request, bed_lab, bed_transport):
    """Under --long, an auditor watches the modules that set AUDITED, since their processes are all healthy."""
    audited = request.config.option.long and getattr(request.module, "AUDITED", False)
    with WatchedBed(bed_lab, bed_transport, audited=audited).running() as bed:
        yield bed


@pytest.fixture
def watched(watched_bed):
    """The module's testbed, as the last test left it. The test fails if the checker finds a fault."""
    with watched_bed.judged():
        yield watched_bed


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("long") and not item.config.option.long:
            item.add_marker(pytest.mark.skip(reason="a long run: add --long"))
        if "module_lab" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        elif "bed_lab" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}-{item.callspec.params['bed_transport']}"))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.failed:
        for lab in _open_labs:
            lab.failed = True
            report.sections += [(f"log of {server!r}", server.log_tail()) for server in lab.servers]
