"""Runs one command, and measures its time and peak memory."""

import contextlib
import functools
import math
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

PATIENCE = 60
"""Under a limit on CPU time, a run hangs if it takes this many times as long by the clock."""


@dataclass(frozen=True)
class Limit:
    seconds: float
    cpu: bool = False
    """Whether CPU time is limited and measured, in place of wall time."""

    def __str__(self) -> str:
        return f"{self.seconds:g} s of {'CPU' if self.cpu else 'wall'} time"


@dataclass(frozen=True)
class Execution:
    seconds: float
    exit_code: int | None
    """None if the command did not end within the limit."""
    peak_kib: int | None
    stdout: str
    stderr: str


@functools.cache
def gnu_time() -> str | None:
    """The path of GNU time, if it is installed."""
    for path in filter(None, map(shutil.which, ("gtime", "time"))):
        version = subprocess.run([path, "--version"], capture_output=True, check=False)
        if b"GNU" in version.stdout + version.stderr:
            return path
    return None


class _Groups:
    """The process groups that are running, so that an interrupt can end those of every thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._leaders: set[int] = set()
        self._closed = False

    def add(self, leader: int) -> None:
        with self._lock:
            self._leaders.add(leader)
            if self._closed:
                _kill_group(leader)

    def end(self, leader: int) -> None:
        with self._lock:
            self._leaders.discard(leader)
            _kill_group(leader)

    def close(self) -> None:
        """Ends every command, also those that start later."""
        with self._lock:
            self._closed = True
            for leader in self._leaders:
                _kill_group(leader)


RUNNING = _Groups()


def execute(command: Sequence[str], limit: Limit, *, memory: bool) -> Execution:
    """Runs `command`. Nothing that it starts outlives the time limit or an interrupt.

    A process's peak memory starts at that of the process that forked it, which for Python is
    more than a small game needs. So with `memory`, GNU time (about 1 MiB) is the parent.
    """
    with (
        tempfile.TemporaryFile("w+", errors="replace") as stdout,
        tempfile.TemporaryFile("w+", errors="replace") as stderr,
        tempfile.NamedTemporaryFile("r") as usage,
    ):
        if limit.cpu:
            # The kernel takes whole seconds. A run that ends in the extra part counts as late.
            limits = f"ulimit -c 0; ulimit -S -t {math.ceil(limit.seconds)}"
            command = ["sh", "-c", f'{limits}; exec "$@"', "-", *command]
        if memory and (launcher := gnu_time()):
            command = [launcher, "--quiet", "--format=%M", f"--output={usage.name}", *command]
        exit_code, seconds = _run(command, limit, stdout.fileno(), stderr.fileno())
        # On a busy machine the kernel's limit can strike well before the measured time reaches it.
        late = seconds >= limit.seconds or exit_code in (-signal.SIGXCPU, 128 + signal.SIGXCPU)
        stdout.seek(0)
        stderr.seek(0)
        peak = usage.read().strip()
        return Execution(
            limit.seconds if late else seconds,
            None if late else exit_code,
            int(peak) if peak.isdecimal() else None,
            stdout.read(),
            stderr.read(),
        )


def _run(command: Sequence[str], limit: Limit, stdout: int, stderr: int) -> tuple[int, float]:
    """The exit code, and the time of the kind that is limited."""
    start = time.perf_counter()
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, process_group=0
    )
    # Popen.wait(timeout) polls, which would round short runs up.
    deadline = PATIENCE * math.ceil(limit.seconds) if limit.cpu else limit.seconds
    alarm = threading.Timer(deadline, _kill_group, [child.pid])
    try:
        RUNNING.add(child.pid)
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
    finally:
        alarm.cancel()
        RUNNING.end(child.pid)
        child.wait()
    return child.returncode, usage.ru_utime + usage.ru_stime if limit.cpu else wall


def _kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)
