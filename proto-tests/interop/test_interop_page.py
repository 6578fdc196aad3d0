"""docs/interoperability.md, and the plugin that writes it."""

import shutil
import sys
from pathlib import Path

import pytest

from lab.interop_page import claims_in
from rig.programs import ROOT, run

HERE = Path(__file__).parent
SAMPLE = """
import pytest
from rig import Knot, Nsd

@pytest.fixture
def leaky():
    yield
    raise OSError

@pytest.mark.interop(primary="kind", validator=["BIND", "Unbound"])
@pytest.mark.parametrize("kind", [Knot, Nsd])
def test_only_knot(kind):
    assert kind is Knot

@pytest.mark.interop(signer="Knot")
def test_teardown(leaky):
    pass

@pytest.mark.long
@pytest.mark.interop(signer="Knot")
def test_long():
    pass
"""


def page_of(tmp_path, *arguments):
    page = tmp_path / "page.md"
    run([sys.executable, "-m", "pytest", "-c", HERE.parent / "pytest.ini", *arguments, f"--interop-page={page}"],
        check=False, cwd=HERE.parent)
    return page.read_text()


def test_the_page_has_the_rows_that_the_markers_call_for(tmp_path, pytestconfig):
    if pytestconfig.option.interop_page:
        pytest.skip("this run writes the page")
    marked = [path for path in HERE.glob("test_*.py") if "mark.interop" in path.read_text()]
    assert claims_in((ROOT / "docs/interoperability.md").read_text()) == \
        claims_in(page_of(tmp_path, "--collect-only", *marked))


def test_failures_and_skips_show(tmp_path):
    (tmp_path / "test_sample.py").write_text(SAMPLE)
    shutil.copy(HERE / "conftest.py", tmp_path)
    page = page_of(tmp_path, "--confcutdir", tmp_path, "-n", "1", tmp_path / "test_sample.py")
    rows = [line.split(" | ") for line in page.splitlines() if line.startswith("| ")][1:]
    assert [(row[0].strip("| "), row[3]) for row in rows] == [
        ("BIND", "1 passed, 1 failed"), ("Knot", "1 passed"), ("Knot", "1 skipped, 1 failed"), ("NSD", "1 failed"),
        ("Unbound", "1 passed, 1 failed")]
