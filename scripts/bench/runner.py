"""Times engines on cases, and checks every answer that they give."""

import shlex
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import TypeVar

from . import output
from .cases import Case
from .process import RUNNING, Execution, Limit, execute

T = TypeVar("T")

PLAIN = ("-r", "0", "-q", "0")
"""Turns off structural reduction and query simplification, which leaves only the search."""

REPEAT_SECONDS = 1.0
"""Runs are repeated for as long as the repeats fit in this time."""

ANSWER_EXIT_CODES = (0, 1, 2)

OURS, PREVIOUS, VERIFYPN = "verifypn-rs", "previous", "verifypn"
"""The names of the engines: the build under test, another build of ours, and the original."""


class Status(Enum):
    FINISHED = "finished"
    TIMED_OUT = "timed out"
    UNDECIDED = "undecided"
    FAILED = "failed"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Result:
    status: Status
    seconds: float = 0.0
    peak_kib: int | None = None
    markings: int | None = None
    answers: Mapping[str, str] = field(default_factory=dict)
    reason: str = ""
    """What the engine said about a failure or an undecided query."""

    @property
    def finished(self) -> bool:
        return self.status is Status.FINISHED


SKIPPED = Result(Status.SKIPPED)


@dataclass(frozen=True)
class Engine:
    name: str
    path: Path
    flags: tuple[str, ...] = ()
    """Added to every run."""


@dataclass
class Runner:
    limit: Limit
    repeats: int
    budget: float | None = None
    jobs: int = 1
    problems: list[str] = field(default_factory=list)
    """Failed runs and wrong answers of the build under test, and unsettled disagreements."""
    notes: list[str] = field(default_factory=list)
    _first_answers: dict[tuple[str, str], tuple[str, str]] = field(default_factory=dict)

    def within_budget(self, cases: Sequence[Case]) -> Iterator[Case]:
        """Yields cases until the time budget is spent."""
        start = time.monotonic()
        for done, case in enumerate(cases):
            if self.budget is not None and time.monotonic() - start > self.budget:
                self.notes.append(f"The time budget ended after {done} of {len(cases)} cases.")
                return
            yield case

    def each(
        self,
        cases: Sequence[Case],
        work: Callable[[Case, Path], T | None],
        wanted: int | None = None,
    ) -> list[T]:
        """What `work` makes of each case in an empty folder, `jobs` at a time and in order.

        Cases for which it gives None do not count, and no case starts once `wanted` do.
        """
        waiting, lock = enumerate(self.within_budget(cases)), threading.Lock()
        stopped = threading.Event()
        done: dict[int, T] = {}

        def job() -> None:
            while not stopped.is_set() and len(done) < (wanted or len(cases)):
                with lock:
                    index, case = next(waiting, (0, None))
                if case is None:
                    return
                with tempfile.TemporaryDirectory(prefix="benchmark-") as scratch:
                    if (value := work(case, Path(scratch))) is not None:
                        done[index] = value

        with ThreadPoolExecutor(self.jobs) as pool:
            try:
                for finished in as_completed([pool.submit(job) for _ in range(self.jobs)]):
                    finished.result()
            except BaseException:
                stopped.set()
                RUNNING.close()
                raise
        return [done[index] for index in sorted(done)][:wanted]

    def measure(
        self, engine: Engine, case: Case, flags: Sequence[str] = (), *, repeat: bool = True
    ) -> Result:
        """Takes memory from a first run, and the time of a short run from the repeats' median."""
        result = self._run(engine, case, flags, memory=True)
        if result.finished and repeat:
            count = min(self.repeats, int(REPEAT_SECONDS / result.seconds))
            again = [self._run(engine, case, flags, memory=False) for _ in range(count)]
            if times := [run.seconds for run in again if run.finished]:
                result = replace(result, seconds=statistics.median(times))
        label = " ".join([engine.name, *flags])
        sys.stderr.write(f"{case.name}: {label}: {result.status.value}, {result.seconds:.3f} s\n")
        return result

    def _run(self, engine: Engine, case: Case, flags: Sequence[str], *, memory: bool) -> Result:
        command = [str(engine.path), *engine.flags, *flags, *case.arguments()]
        run = execute(command, self.limit, memory=memory)
        result = _read(case, run, wants_answer="--noverify" not in command)
        if result.status is Status.FAILED:
            call = shlex.join([engine.name, *engine.flags, *flags])
            text = f"{case.name}: `{call}` ended with status {run.exit_code}: {result.reason}"
            _add_once(self.problems if engine.name == OURS else self.notes, text)
        self._compare(engine, " ".join([engine.name, *flags]), case, result.answers)
        return result

    def _compare(self, engine: Engine, label: str, case: Case, answers: Mapping[str, str]) -> None:
        for key, value in answers.items():
            if key in case.expected:
                source, reference = "the known answer", case.expected[key]
            else:
                source, reference = self._first_answers.setdefault((case.name, key), (label, value))
            if value != reference:
                text = f"{case.name}: {key} {value} from {label}, {reference} from {source}."
                # A known answer shows which engine is wrong, and only ours fails the benchmark.
                excused = engine.name != OURS and key in case.expected
                _add_once(self.notes if excused else self.problems, text)


def _read(case: Case, run: Execution, *, wants_answer: bool) -> Result:
    answers = output.answers(run.stdout, by_id=case.has_several)
    if run.exit_code is None:
        in_time = answers if case.has_several else {}
        return Result(Status.TIMED_OUT, run.seconds, run.peak_kib, answers=in_time)
    has_spoken = answers or output.is_undecided(run.stdout)
    if run.exit_code not in (ANSWER_EXIT_CODES if has_spoken else (0,)):
        reason = (run.stderr.strip() or "no message").splitlines()[-1]
        return Result(Status.FAILED, run.seconds, run.peak_kib, answers=answers, reason=reason)
    status = Status.UNDECIDED if wants_answer and not answers else Status.FINISHED
    markings, reason = output.markings(run.stdout), output.reason(run.stdout)
    return Result(status, run.seconds, run.peak_kib, markings, answers, reason)


def _add_once(lines: list[str], text: str) -> None:
    if text not in lines:
        lines.append(text)
