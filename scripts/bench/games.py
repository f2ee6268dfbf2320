"""The game benchmarks that give a row to each game."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from . import ratios
from .baseline import Times
from .cases import Case, shuffled
from .markdown import mebibytes, rate, seconds, table
from .output import VERDICT
from .ratios import Ratio
from .runner import OURS, PLAIN, SKIPPED, VERIFYPN, Engine, Result, Runner, Status

VERIFYPN_FLAGS = (*PLAIN, "-s", "DFS")
"""verifypn refuses a game without -r 0, and its simplification gives wrong verdicts on games."""

EXPLICIT = (*VERIFYPN_FLAGS, "--methods", "explicit")

ALLOWED_FACTOR = 3
ALLOWED_SECONDS = 0.1
"""How much slower one order of a file may be than another."""

Runs = Mapping[str, Result]
"""The runs of one game by engine. verifypn has a second one, with -p."""


def measure(
    runner: Runner, engines: Sequence[Engine], cases: Sequence[Case], baseline: Mapping[str, Times]
) -> dict[str, Runs]:
    """Runs our builds with default flags, and verifypn where `baseline` gives it a chance."""

    def work(case: Case, _scratch: Path) -> tuple[str, Runs]:
        runs = {}
        for engine in engines:
            if engine.name != VERIFYPN:
                runs[engine.name] = runner.measure(engine, case)
                continue
            earlier = baseline.get(case.name, Times(0, 0))
            for mode, time in (((), earlier.reduced), (("-p",), earlier.full)):
                hopeful = time <= runner.limit.seconds or (
                    earlier.finished and time == min(earlier)
                )
                result = runner.measure(engine, case, VERIFYPN_FLAGS + mode) if hopeful else SKIPPED
                runs[" ".join([VERIFYPN, *mode])] = result
        return case.name, runs

    return dict(runner.each(cases, work))


def report(games: Mapping[str, Runs], engines: Sequence[Engine]) -> list[str]:
    names = [engine.name for engine in engines]
    others = names[1:] if OURS in names else []
    return [*(block for name in others for block in _comparison(games, name)), *_every_run(games)]


def _comparison(games: Mapping[str, Runs], other: str) -> list[str]:
    body, speeds, memories = [], [], []
    for name, runs in games.items():
        ours = runs[OURS]
        theirs = [result for label, result in runs.items() if label.split()[0] == other]
        fastest = min(theirs, key=lambda r: (list(Status).index(r.status), r.seconds))
        least = min((r.peak_kib for r in theirs if r.finished and r.peak_kib), default=None)
        speeds.append(ratios.of_time(fastest, ours))
        memories.append(ratios.of_counts(least, ours.peak_kib) if ours.finished else None)
        body.append([name, seconds(fastest), seconds(ours), speeds[-1], memories[-1]])
    method = f"A ratio is the figure of {other} over ours. Our builds run with default flags."
    if other == VERIFYPN:
        method += (
            f" verifypn's is the better of `{' '.join(VERIFYPN_FLAGS)}` with and without `-p`."
        )
    return [
        f"## Against {other}",
        method,
        table(["Game", f"{other} (s)", f"{OURS} (s)", "Speed ratio", "Memory ratio"], body),
        ratios.summary("Speed ratio", speeds) + "\n" + ratios.summary("Memory ratio", memories),
    ]


def _every_run(games: Mapping[str, Runs]) -> list[str]:
    body = [
        [name, label, r.answers.get(VERDICT), seconds(r), mebibytes(r), r.markings, rate(r)]
        for name, runs in games.items()
        for label, r in runs.items()
        if r is not SKIPPED
    ]
    header = ["Game", "Engine", "Verdict", "Time (s)", "Memory (MiB)", "Markings", "Markings/s"]
    return ["## Every run", table(header, body)]


def shuffles(
    runner: Runner, engine: Engine, cases: Sequence[Case], seeds: Sequence[int]
) -> list[str]:
    def work(case: Case, scratch: Path) -> list[object]:
        results = [runner.measure(engine, shuffled(case, seed, scratch)) for seed in seeds]
        times = [result.seconds for result in results]
        steady = max(times) <= ALLOWED_FACTOR * min(times) + ALLOWED_SECONDS
        solved = all(result.finished for result in results)
        largest = mebibytes(max(results, key=lambda result: result.peak_kib or 0))
        verdict = ("yes" if steady else "no") if solved else "unsolved"
        return [case.name, *map(seconds, results), largest, verdict]

    body = runner.each(cases, work)
    return [
        "## The order of the file",
        f"A game is steady if its slowest order takes at most {ALLOWED_FACTOR} times as long as "
        f"its fastest, plus {ALLOWED_SECONDS:g} s.",
        table(["Game", *(f"Seed {seed} (s)" for seed in seeds), "Most MiB", "Steady"], body),
    ]


def stubborn(runner: Runner, engine: Engine, cases: Sequence[Case]) -> list[str]:
    def saved(ratio: Ratio | None) -> str | None:
        if ratio is None:
            return None
        flipped = {"<": ">", ">": "<", "": ""}[ratio.bound]
        return f"{flipped}{round(100 * (1 - ratio.value))}"

    header = ["Model", "NORMAL (s)", "POR (s)", "NORMAL markings", "POR markings"]
    body, costs = [], []
    for case in runner.within_budget(cases):
        reduced, full = (runner.measure(engine, case, EXPLICIT + mode) for mode in ((), ("-p",)))
        costs.append(ratios.of_time(reduced, full))
        savings = [saved(costs[-1]), saved(ratios.of_counts(reduced.markings, full.markings))]
        times = [seconds(full), seconds(reduced)]
        body.append([case.name, *times, full.markings, reduced.markings, *savings])
    return [
        "## With and without stubborn sets",
        "The paper's results table, for our explicit solver: NORMAL is with `-p`, and POR without.",
        table([*header, "% time saved", "% markings saved"], body),
        ratios.summary("POR time over NORMAL time", costs),
    ]


def threads(runner: Runner, engine: Engine, cases: Sequence[Case], count: int) -> list[str]:
    body, gains = [], []
    for case in runner.within_budget(cases):
        one, many = (runner.measure(engine, case, ("-z", str(n))) for n in (1, count))
        gains.append(ratios.of_time(one, many))
        figures = [cell for r in (one, many) for cell in (seconds(r), mebibytes(r), r.markings)]
        body.append([case.name, *figures, gains[-1]])
    columns = [f"-z {n} {unit}" for n in (1, count) for unit in ("(s)", "(MiB)", "markings")]
    return [
        f"## One thread against {count}",
        table(["Game", *columns, "Speed ratio"], body),
        ratios.summary("Speed ratio", gains),
    ]


def scaling(runner: Runner, engine: Engine, pairs: Sequence[tuple[Case, Case]]) -> list[str]:
    def tenfold(cost: Ratio | None, growth: Ratio | None) -> Ratio | None:
        return Ratio(10 * cost.value / growth.value) if cost and growth else None

    runs, growths = [], []
    for pair in pairs:
        small, large = results = [runner.measure(engine, case, EXPLICIT) for case in pair]
        for case, r in zip(pair, results, strict=True):
            runs.append([case.name, seconds(r), mebibytes(r), r.markings, rate(r)])
        growth = ratios.of_counts(large.markings, small.markings)
        costs = [ratios.of_time(large, small), ratios.of_memory(large, small)]
        name = " to ".join(case.name for case in pair)
        growths.append([name, growth, *costs, *(tenfold(cost, growth) for cost in costs)])
    return [
        "## Scaling",
        table(["Game", "Time (s)", "Memory (MiB)", "Markings", "Markings/s"], runs),
        "Growth factors. The last two columns are scaled to exactly ten times the markings.",
        table(["Games", "Markings", "Time", "Memory", "Time at 10x", "Memory at 10x"], growths),
    ]
