"""What it costs to write evidence and to check it."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from verifypn_rs.auditing import proved_answer

from .cases import Case
from .markdown import mebibytes, seconds, table
from .output import VERDICT
from .process import Limit, execute
from .runner import SKIPPED, Engine, Result, Runner, Status
from .survey import LISTED, Prepare

WRITING_FACTOR = 3
WRITING_SECONDS = 1
"""Writing a strategy may take this many times as long as the verdict, plus these seconds."""

NOISE_SECONDS = 0.02
COMPACT_BYTES = 5_000_000
CHECKING_KIB = 1 << 20
TABLE_BYTES_A_SECOND = 100_000_000

LARGEST_CHECKED = 200_000_000
"""The bytes of the largest strategy that is checked. A table takes memory in step with its size."""


@dataclass(frozen=True)
class Checker:
    path: Path
    limit: Limit

    def check(self, runner: Runner, case: Case, flag: str, file: Path, verdict: str) -> Result:
        """Evidence that does not prove `verdict` is a problem. A limit is not."""
        number = [] if (chosen := _number(case)) is None else ["-x", str(chosen)]
        command = [self.path, "check", flag, file, *number, case.model, case.query]
        run = execute([str(word) for word in command], self.limit, memory=True)
        said = (run.stdout + run.stderr).strip().partition("\n")[0]
        if run.exit_code is None:
            status = Status.TIMED_OUT
        elif run.exit_code == 0 and proved_answer(said) == verdict:
            status = Status.FINISHED
        elif run.exit_code == 2 and said.endswith("allows"):
            status = Status.UNDECIDED
        else:
            status = Status.FAILED
            runner.problems.append(f"{case.name}: the check does not prove {verdict}: {said}")
        return Result(status, run.seconds, run.peak_kib, reason=said)


def _number(case: Case) -> int | None:
    return int(case.flags[case.flags.index("-x") + 1]) if "-x" in case.flags else None


def strategies(
    runner: Runner,
    engine: Engine,
    checker: Checker,
    cases: Sequence[Case],
    prepare: Prepare,
    format: str,
) -> list[str]:
    def work(case: Case, scratch: Path) -> list[object]:
        case = prepare(case, scratch)
        plain = runner.measure(engine, case, repeat=False)
        verdict = plain.answers.get(VERDICT)
        if verdict is None:
            return [case.name, None, seconds(plain), *[None] * 4, "no"]
        file = scratch / ("strategy" if verdict == "TRUE" else "counter-strategy")
        flags = ["--strategy-format", format, f"--{file.name}-output", str(file)]
        writing = runner.measure(engine, case, flags, repeat=False)
        size, checking = None, SKIPPED
        if writing.finished and file.exists():
            size = file.stat().st_size
            if size <= LARGEST_CHECKED:
                checking = checker.check(runner, case, f"--{file.name}", file, verdict)
        fits = size is not None and _meets_targets(format, plain, writing, size, checking)
        costs = [seconds(plain), seconds(writing), size, seconds(checking), mebibytes(checking)]
        return [case.name, verdict, *costs, "yes" if fits else "no"]

    rows = runner.each(cases, work)
    targets = f"is written in {WRITING_FACTOR} times the verdict's time plus {WRITING_SECONDS} s"
    if format == "compact":
        targets += (
            f", has at most {COMPACT_BYTES // 10**6} MB, and is checked within {checker.limit} "
            f"and {CHECKING_KIB >> 10:,} MiB"
        )
    else:
        targets += f" for each {TABLE_BYTES_A_SECOND // 10**6} MB"
    header = [
        "Game",
        "Verdict",
        "Alone (s)",
        "With strategy (s)",
        "Bytes",
        "Check (s)",
        "Check (MiB)",
    ]
    return [
        f"## Strategies in the format `{format}`",
        f"A strategy is on target if it {targets}. "
        f"{sum(row[-1] == 'yes' for row in rows)} of {len(rows)} are.",
        table([*header, "On target"], rows),
    ]


def _meets_targets(
    format: str, plain: Result, writing: Result, size: int, checking: Result
) -> bool:
    extra = writing.seconds - WRITING_FACTOR * plain.seconds
    if format != "compact":
        return extra <= WRITING_SECONDS * size / TABLE_BYTES_A_SECOND + NOISE_SECONDS
    is_checked = checking.finished and (checking.peak_kib or 0) <= CHECKING_KIB
    return extra <= WRITING_SECONDS and size <= COMPACT_BYTES and is_checked


@dataclass(frozen=True)
class _Attempt:
    name: str
    collection: str
    solving: Result
    size: int | None
    checking: Result

    @property
    def obstacle(self) -> str:
        if self.size is not None:
            return f"check {self.checking.status.value}"
        return "no certificate" if self.solving.finished else self.solving.status.value


def certificates(
    runner: Runner,
    engine: Engine,
    checker: Checker,
    cases: Sequence[Case],
    unpack: Prepare | None,
    shuffle: Prepare,
    wanted: int | None,
) -> list[str]:
    def work(case: Case, scratch: Path) -> _Attempt | None:
        collection = "contest" if unpack else case.collection
        case = unpack(case, scratch) if unpack else case
        if not _needs_invariant(case):
            return None
        case, file = shuffle(case, scratch), scratch / "certificate"
        solving = runner.measure(engine, case, ["--certificate", str(file)], repeat=False)
        if not (solving.finished and file.exists()):
            return _Attempt(case.name, collection, solving, None, SKIPPED)
        checking = checker.check(runner, case, "--certificate", file, solving.answers[VERDICT])
        return _Attempt(case.name, collection, solving, file.stat().st_size, checking)

    attempts = runner.each(cases, work, wanted)
    groups = {a.collection: [b for b in attempts if b.collection == a.collection] for a in attempts}
    rows = [_summary(name, group) for name, group in [*sorted(groups.items()), ("all", attempts)]]
    header = ["Nets", "Queries", "Ended in time", "With a certificate", "Checked"]
    header += ["Median bytes", "Most bytes", "Slowest check (s)"]
    missed = sorted([a.name, a.obstacle] for a in attempts if not a.checking.finished)
    return [
        "## Certificates",
        f"The queries are those whose known answer no trace proves. A check has {checker.limit}.",
        table(header, rows),
        *([table(["Query", "Obstacle"], missed[:LISTED])] if missed else []),
    ]


def _needs_invariant(case: Case) -> bool:
    """Whether the case is an `EF` that is known to be false, or an `AG` that is known to hold."""
    text = case.query.read_text() if case.query else ""
    kinds = re.findall(r"<formula>\s*<([\w-]+)", text)
    verdict = {"exists-path": "FALSE", "all-paths": "TRUE"}.get(kinds[(_number(case) or 1) - 1])
    return verdict is not None and case.expected.get(VERDICT) == verdict


def _summary(name: str, attempts: Sequence[_Attempt]) -> list[object]:
    sizes = [attempt.size for attempt in attempts if attempt.size is not None]
    checks = [attempt.checking for attempt in attempts if attempt.checking.finished]
    slowest = max(checks, key=lambda result: result.seconds, default=None)
    return [
        name,
        len(attempts),
        sum(attempt.solving.finished for attempt in attempts),
        len(sizes),
        f"{len(checks):,} ({len(checks) / len(attempts):.1%})" if attempts else None,
        statistics.median_low(sizes) if sizes else None,
        max(sizes, default=None),
        slowest and seconds(slowest),
    ]
