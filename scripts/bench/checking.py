"""The model checking benchmarks, which run on cases with known answers."""

from collections.abc import Sequence

from . import ratios
from .cases import Case
from .markdown import mebibytes, seconds, table
from .runner import PLAIN, Engine, Result, Runner, Status

UNFOLD_ONLY = (*PLAIN, "-R", "0", "--disable-partitioning", "--noverify")
"""On several small nets, verifypn's colour partitioning runs until its 5 s time limit."""

ALLOWED_FACTOR = 1.2
ALLOWED_SECONDS = 0.02


def side_by_side(
    runner: Runner,
    engine: Engine,
    verifypn: Engine,
    cases: Sequence[Case],
    flags: Sequence[str],
    min_seconds: float = 0,
) -> list[str]:
    """Compares the engines on the cases that take verifypn at least `min_seconds`."""
    body, speeds, memories = [], [], []
    tried = 0
    for case in runner.within_budget(cases):
        tried += 1
        theirs = runner.measure(verifypn, case, flags, repeat=not min_seconds)
        if theirs.seconds < min_seconds:
            continue
        ours = runner.measure(engine, case, flags)
        speeds.append(ratios.of_time(theirs, ours))
        memories.append(ratios.of_memory(theirs, ours))
        figures = [cell for r in (theirs, ours) for cell in (seconds(r), mebibytes(r), r.markings)]
        body.append([case.name, *figures, speeds[-1], memories[-1]])
    columns = [f"{e.name} {u}" for e in (verifypn, engine) for u in ("(s)", "(MiB)", "markings")]
    method = f"Both engines run with `{' '.join(flags)}`. A ratio is verifypn's figure over ours."
    if min_seconds:
        method += f" Of {tried} queries, {len(body)} took verifypn {min_seconds:g} s or more."
    return [
        method,
        table(["Case", *columns, "Speed ratio", "Memory ratio"], sorted(body, key=_name)),
        ratios.summary("Speed ratio", speeds) + "\n" + ratios.summary("Memory ratio", memories),
    ]


def overhead(runner: Runner, engine: Engine, cases: Sequence[Case]) -> list[str]:
    """Lists the cases that structural reduction and query simplification slow down."""
    slower, costs = [], []
    for case in runner.within_budget(cases):
        # Repeats are spent only on cases that look too slow at first.
        for repeat in (False, True):
            plain, default = (runner.measure(engine, case, f, repeat=repeat) for f in (PLAIN, ()))
            if not _too_slow(default, plain):
                break
        else:
            slower.append([case.name, seconds(plain), seconds(default)])
        costs.append(ratios.of_time(default, plain))
    return [
        f"{len(slower)} of {len(costs)} cases are more than {ALLOWED_FACTOR - 1:.0%} plus "
        f"{1000 * ALLOWED_SECONDS:g} ms slower with default flags than with `{' '.join(PLAIN)}`.",
        table(["Case", "Steps off (s)", "Default (s)"], sorted(slower, key=_name)),
        ratios.summary("Default time over time with the steps off", costs),
    ]


def _too_slow(default: Result, plain: Result) -> bool:
    allowed = ALLOWED_FACTOR * plain.seconds + ALLOWED_SECONDS
    return plain.finished and (default.status is Status.TIMED_OUT or default.seconds > allowed)


def _name(row: Sequence[object]) -> str:
    return str(row[0])
