"""Slows our daemons down at random; see stalls.cpp."""

import contextlib
import os
import tempfile
from pathlib import Path
from typing import Iterator
from unittest import mock

from rig.programs import build_library


@contextlib.contextmanager
def stalling_daemons() -> Iterator[None]:
    """Holds for all that this process starts meanwhile, outside containers."""
    with tempfile.TemporaryDirectory(prefix="stalls-") as folder:
        library = Path(folder, "stalls.so")
        build_library(Path(__file__).with_name("stalls.cpp"), library)
        with mock.patch.dict(os.environ, LD_PRELOAD=str(library)):
            yield
