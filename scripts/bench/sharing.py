"""Shows whether one hard query starves the others of its file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from . import contest
from .cases import Case
from .markdown import table
from .runner import Engine, Runner
from .survey import Prepare


def compare(
    runner: Runner, engine: Engine, files: Sequence[Case], unpack: Prepare, wanted: int
) -> list[str]:
    """Runs `files` until `wanted` of them were hard, which is: not answered in full.

    Each query of a hard file is then run alone, with an equal part of the file's time.
    """

    def work(packed: Case, scratch: Path) -> tuple[str, int, int] | None:
        case = unpack(packed, scratch)
        together = len(runner.measure(engine, case, repeat=False).answers)
        if together == len(case.questions):
            return None
        return case.name, together, _answered_alone(runner, engine, case)

    rows = runner.each(files, work, wanted)
    together, alone = (sum(row[1] for row in rows), sum(row[2] for row in rows))
    share = f" As files they get {together / alone:.0%} of the answers alone." if alone else ""
    return [
        f"These {len(rows)} files were not answered in full.{share}",
        table(["File", "Answers as a file", "Answers alone"], [*rows, ("all", together, alone)]),
    ]


def _answered_alone(runner: Runner, engine: Engine, case: Case) -> int:
    count = len(case.questions)
    brief = replace(runner, limit=replace(runner.limit, seconds=runner.limit.seconds / count))
    queries = (
        replace(contest.alone(case, n), name=f"{case.name} {n}") for n in range(1, count + 1)
    )
    return sum(brief.measure(engine, query, repeat=False).finished for query in queries)
