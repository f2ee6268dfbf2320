"""Finds the two programs of the package, and knows how they end."""

import contextlib
import functools
import importlib.metadata
import os
import shutil
import subprocess
from pathlib import Path

from .errors import Error

ENGINE, AUDIT = "verifypn-rs", "verifypn-audit"

FOLDER_VARIABLE = "VERIFYPN_RS_BIN"
"""Names a folder whose programs take the place of the installed ones."""

ANSWER_STATUSES = (0, 1, 2)
"""The engine's exit statuses for a verdict or an undecided query."""

_SECONDS_TO_END = 2


def find(name: str) -> str:
    """The path of the program that was installed with this module, or else of the one in PATH."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        found, where = shutil.which(name, path=folder), f"in {FOLDER_VARIABLE}={folder}"
    else:
        found, where = _installed(name) or shutil.which(name), "with this module or in PATH"
    if not found:
        raise Error(f"there is no program {name} {where}")
    return str(Path(found).absolute())


@functools.cache
def _installed(name: str) -> str | None:
    # `pip install --target` puts programs beside the package, and records another place.
    folders = [Path(__file__).parents[1] / "bin"]
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        files = importlib.metadata.files(ENGINE) or []
        folders += [Path(file.locate()).resolve().parent for file in files if file.stem == name]
    return shutil.which(name, path=os.pathsep.join(map(str, folders)))


def stop(child: subprocess.Popen[bytes]) -> None:
    """Ends a program that still runs. It first gets a moment to remove its files."""
    try:
        child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_SECONDS_TO_END)
    finally:
        child.kill()
        child.wait()
