"""The Docker engine, for the tests that need one."""

import os
import shutil

import pytest

from rig.programs import run


def docker(*words, **options):
    """The options are those of rig.programs.run."""
    return run(["docker", *words], **options)


def require():
    """Skips the test, and says why, where there is no engine."""
    if not shutil.which("docker"):
        pytest.skip("no container engine: docker is not installed")
    result = docker("version", check=False)
    if result.returncode != 0:
        pytest.skip(f"no container engine: {result.stderr.strip()}")


def base_image():
    """The tag of a clean Debian 12. A test cannot make it, since its network reaches no package archive."""
    require()
    tag = os.environ.get("HSYNC_BASE") or "hsync-base:bookworm"
    if docker("image", "inspect", tag, check=False).returncode != 0:
        pytest.fail(f"the engine has no image {tag}; run deploy/docker/base-image, as proto-tests/run does")
    return tag
