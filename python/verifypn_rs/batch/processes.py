"""Runs programs so that none outlives this process, even if it is killed outright."""

import contextlib
import os
import selectors
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from .. import programs

_WATCH_SECONDS = 0.2

_GUARD = "trap '' TERM; read -r _; kill -TERM 0; sleep 1; kill -KILL 0"
"""Waits for the end of its input, and then ends its process group."""

Watch = Callable[[psutil.Process, float], str | None]
"""Given a running program and its seconds so far, says why it must end."""


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    stopped_because: str | None


class Supervisor:
    """Starts programs in the process group of a shell whose input only this process holds open."""

    def __init__(self) -> None:
        self._guard: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def _group(self) -> int:
        with self._lock:
            if self._guard is None or self._guard.poll() is not None:
                self._guard = subprocess.Popen(
                    ["/bin/sh", "-c", _GUARD],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    process_group=0,
                )
            return self._guard.pid

    def run(self, command: Sequence[str], folder: Path, watch: Watch) -> Run:
        """Runs `command` in `folder`, where its output goes to the files stdout and stderr."""
        environment = os.environ | {"TMPDIR": str(folder)}
        # Dask sets this for its own sake, and it slows down a program that allocates much.
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)
        # The pipe closes when the program ends. Popen.wait would poll, and round short runs up.
        reader, writer = os.pipe()
        with os.fdopen(reader, "rb") as end_of_run, selectors.PollSelector() as selector:
            with (
                os.fdopen(writer, "wb"),
                (folder / "stdout").open("wb") as stdout,
                (folder / "stderr").open("wb") as stderr,
            ):
                group, start = self._group(), time.perf_counter()
                child = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    cwd=folder,
                    env=environment,
                    pass_fds=[writer],
                    process_group=group,
                )
            selector.register(end_of_run, selectors.EVENT_READ)
            reason = None
            try:
                while not reason and not _ends_soon(child, selector):
                    reason = watch(psutil.Process(child.pid), time.perf_counter() - start)
                seconds = time.perf_counter() - start
            finally:
                _stop(child)
        return Run(child.returncode, seconds, reason)


def _ends_soon(child: subprocess.Popen[bytes], selector: selectors.BaseSelector) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        if selector.select(_WATCH_SECONDS):
            child.wait(_WATCH_SECONDS)
    return child.poll() is not None


def _stop(child: subprocess.Popen[bytes]) -> None:
    if child.poll() is not None:
        return
    descendants = psutil.Process(child.pid).children(recursive=True)
    programs.stop(child)
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            process.kill()
