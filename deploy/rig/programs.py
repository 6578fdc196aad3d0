"""Finding and running programs."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Sequence

from .values import RigError

ROOT = Path(__file__).resolve().parents[2]


def system_program(name: str) -> Path:
    """Also looks in /usr/sbin, which ordinary users do not have on their PATH."""
    found = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/usr/bin"]))
    if found is None:
        raise RigError(f"{name} is not installed; run {ROOT}/deploy/setup")
    return Path(found)


def hsync_program(name: str) -> Path:
    """From $HSYNC_BIN, or else from build/bin."""
    path = Path(os.environ.get("HSYNC_BIN") or ROOT / "build/bin").resolve() / name
    if not path.is_file():
        raise RigError(f"{path} is missing; run {ROOT}/deploy/build, or set HSYNC_BIN to the programs' folder")
    return path


def run(command: Sequence[object], *, check: bool = True, stdin: str = "", cwd: Path | None = None,
        timeout: float = 120) -> subprocess.CompletedProcess[str]:
    """Runs a command to its end and captures its output. With `check`, a failure raises RigError."""
    words = [str(word) for word in command]
    try:
        result = subprocess.run(words, input=stdin, capture_output=True, text=True, errors="replace", cwd=cwd,
                                timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        raise RigError(f"{shlex.join(words)} did not end within {timeout:g} s") from None
    if check and result.returncode != 0:
        raise RigError(f"{shlex.join(words)} failed ({result.returncode}):\n{result.stdout}{result.stderr}")
    return result


def build_library(source: Path, library: Path) -> None:
    """For LD_PRELOAD. The source may use the C library only."""
    run([system_program("gcc"), "-shared", "-fPIC", "-fno-exceptions", "-o", library, source])
