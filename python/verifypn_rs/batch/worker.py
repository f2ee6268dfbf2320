"""Runs one case on a Dask worker."""

import contextlib
import functools
import hashlib
import json
import signal
import tempfile
import threading
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import psutil
from distributed import get_client, get_worker

from .. import programs
from ..auditing import renamed
from ..calls import options
from ..errors import Error, ending, error_in, warnings_in
from . import records
from .cache import Cache
from .cases import Case, InputFile
from .processes import Run, Supervisor
from .records import Outcome, Record
from .settings import Settings, seconds

MOST_OUTPUT = 256 << 20
"""The bytes that a case may write. They pass through the memory of scheduler and client."""

_SHARE_OF_MEMORY = 0.8
"""Of a worker's memory, what its engines get by default."""

_SECONDS_TO_STOP = 5
"""The engine keeps its time limit itself. This much later it is taken to hang."""

_SIGNALS_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)

_SUPERVISOR = Supervisor()
_CACHES = functools.cache(Cache)
_CACHES_LOCK = threading.Lock()


@dataclass(frozen=True)
class Job:
    case: Case
    settings: Settings
    locations: Mapping[str, Sequence[str]]
    """For each digest, the keys under which the scheduler's metadata has that file, compressed."""


def run(job: Job) -> Outcome:
    """Raises only where the worker is at fault, as when it lacks an engine or disk space."""
    worker = get_worker()
    with _CACHES_LOCK:
        cache = _CACHES(Path(worker.local_directory, "verifypn-inputs"))
    settings = job.settings
    if settings.memory_limit is None and (total := worker.memory_manager.memory_limit):
        share = int(_SHARE_OF_MEMORY * total / worker.state.nthreads)
        settings = replace(settings, memory_limit=share)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=worker.local_directory))
        inputs = {
            file.position: stack.enter_context(
                cache.file(file.digest, functools.partial(_fetch, job, file))
            )
            for file in job.case.inputs
        }
        outcome = _Attempt(job.case, settings, Path(folder), inputs).run()
    outcome.record["worker"] = worker.address
    return outcome


def _fetch(job: Job, file: InputFile) -> bytes:
    packed = get_client().get_metadata(list(job.locations[file.digest]), default=None)
    content = zlib.decompress(packed) if packed else b""
    if hashlib.sha256(content).hexdigest() != file.digest:
        raise Error(f"the scheduler no longer has {file.path}")
    return content


def _is_cancelled() -> bool:
    """Whether the client of this thread's task has gone. Dask does not stop a task by itself."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


class _Attempt:
    def __init__(
        self, case: Case, settings: Settings, folder: Path, inputs: Mapping[int, Path]
    ) -> None:
        self._case, self._settings, self._folder = case, settings, folder
        self._outputs = {at: folder / "outputs" / _file_name(case, at) for at in case.outputs}
        paths = {at: str(path) for at, path in {**inputs, **self._outputs}.items()}
        self._arguments = [paths.get(at, word) for at, word in enumerate(case.arguments)]
        self._names = {path: case.arguments[at] for at, path in paths.items()}
        self._report = folder / "report.json"
        self._was_cancelled = False

    def run(self) -> Outcome:
        if self._outputs:
            (self._folder / "outputs").mkdir()
        command = self._command()
        run = _SUPERVISOR.run(command, self._folder, self._watch)
        if reason := run.stopped_because or self._too_much_output():
            return Outcome(self._record(run, records.FAILED, reason), is_lost=self._was_cancelled)
        stderr = self._rename((self._folder / "stderr").read_text("utf-8", errors="replace"))
        read = self._comparison if self._settings.against else self._answers
        if run.status >= 0 and (record := read(run, stderr)):
            files = {path.name: path.read_bytes() for path in self._written()}
            return Outcome(record, files)
        message = ending(Path(command[0]).name, run.status, stderr)
        is_lost = -run.status in _SIGNALS_FROM_OUTSIDE
        return Outcome(self._record(run, records.FAILED, message), is_lost=is_lost)

    def _command(self) -> list[str]:
        settings = self._settings
        limits = {"time-limit": settings.time_limit, "memory-limit": settings.memory_limit}
        if not settings.against:
            # The case's own flags come last, where they override these.
            flags = options({"json": True, "no-statistics": "1", **limits})
            return [settings.engine or programs.find(programs.ENGINE), *flags, *self._arguments]
        engines = {"against": settings.against, "engine": settings.engine}
        flags = options({**engines, **limits, "thorough": settings.thorough, "json": self._report})
        return [programs.find(programs.AUDIT), "diff", *flags, "--", *self._arguments]

    def _watch(self, process: psutil.Process, elapsed: float) -> str | None:
        if _is_cancelled():
            self._was_cancelled = True
            return "it was cancelled"
        if self._settings.against:
            return _too_much_memory(process, self._settings.memory_limit)
        limit = _time_limit(self._arguments, self._settings.time_limit)
        if limit and elapsed > limit + _SECONDS_TO_STOP:
            return f"the engine did not stop at its time limit of {limit:g} s"
        return self._too_much_output()

    def _written(self) -> list[Path]:
        return [path for path in self._outputs.values() if path.exists()]

    def _too_much_output(self) -> str | None:
        size = 0
        for path in (self._folder / "stdout", self._folder / "stderr", *self._folder.glob("*/*")):
            with contextlib.suppress(FileNotFoundError):
                size += path.stat().st_size
        if size <= MOST_OUTPUT:
            return None
        return (
            f"it wrote over {MOST_OUTPUT >> 20} MiB; for a strategy, try --strategy-format compact"
        )

    def _answers(self, run: Run, stderr: str) -> Record | None:
        message = error_in(stderr)
        try:
            with (self._folder / "stdout").open("rb") as lines:
                answers = [dict(json.loads(line)) for line in lines]
        except (ValueError, TypeError):
            answers, message = [], message or "the engine did not print JSON"
        if message is None and run.status not in programs.ANSWER_STATUSES:
            return None
        for answer in answers:
            if answer.get("id"):
                answer["id"] = self._rename(answer["id"])
        is_open = not answers or any(answer.get("verdict") == "undecided" for answer in answers)
        status = records.ERROR if message else records.UNDECIDED if is_open else records.ANSWERED
        return self._record(run, status, message, answers=answers, warnings=warnings_in(stderr))

    def _comparison(self, run: Run, stderr: str) -> Record | None:
        if not self._report.exists():
            # The audit writes its report for every case, unless it cannot start an engine.
            if message := error_in(stderr):
                raise Error(message)
            return None
        case = renamed(json.loads(self._report.read_bytes())["cases"][0], self._rename)
        del case["name"]
        status, findings = case.pop("status"), [it["what"] for it in case.get("findings", ())]
        message = case.pop("trouble", None) or "; ".join(findings) or None
        return self._record(run, status, message, comparison=case)

    def _record(self, run: Run, status: str, message: str | None, **members: object) -> Record:
        time = round(run.seconds, 6)
        return records.record(self._case, status, message=message, seconds=time, **members)

    def _rename(self, text: str) -> str:
        for path in sorted(self._names, key=len, reverse=True):
            text = text.replace(path, self._names[path])
        return text


def _file_name(case: Case, position: int) -> str:
    """Of an output, without its folder. Different outputs get different names."""
    word = case.arguments[position]
    name = Path(word).name
    alike = {case.arguments[at] for at in case.outputs if Path(case.arguments[at]).name == name}
    return name if len(alike) == 1 and name not in ("", "..") else f"{position}-{name}"


def _time_limit(arguments: Sequence[str], default: float) -> float:
    """The case's own, if it has one. 0 if the engine may read it but this module cannot."""
    words = [part for word in arguments for part in word.split("=", 1)]
    own = [value for flag, value in pairwise(words) if flag == "--time-limit"]
    try:
        return seconds(own[-1]) if own else default
    except ValueError:
        return 0


def _too_much_memory(audit: psutil.Process, limit: int | None) -> str | None:
    """verifypn has no flag for a memory limit, so the engines of a comparison are watched."""
    with contextlib.suppress(psutil.Error):
        for engine in audit.children(recursive=True) if limit else ():
            if limit and engine.memory_info().rss > limit:
                return f"{engine.name()} took more than the memory limit of {limit >> 20} MiB"
    return None
