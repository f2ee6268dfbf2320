"""Runs many cases once on each engine, and counts the queries that each answers in time."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import ratios
from .cases import Case
from .markdown import mebibytes, seconds, table
from .runner import Engine, Result, Runner, Status

RIGHT, WRONG, UNCONFIRMED = "right", "wrong", "unconfirmed"
COLUMNS = "query kind engine outcome answer expected seconds MiB model_bytes reason"
LISTED = 40
"""The most queries in one list of a report. The results file has them all."""

SLOWEST = 5

Prepare = Callable[[Case, Path], Case]
"""Writes a case's files to an empty folder just before they are needed."""


@dataclass(frozen=True)
class Query:
    """One question of a case, with each engine's run of that case."""

    case: Case
    question: str
    model_bytes: int
    results: Mapping[str, Result]

    @property
    def name(self) -> str:
        number = self.case.questions.index(self.question) + 1
        return f"{self.case.name} {number}" if self.case.has_several else self.case.name

    @property
    def expected(self) -> str | None:
        return self.case.expected.get(self.question)

    def outcome(self, engine: str) -> str:
        result = self.results[engine]
        if self.question not in result.answers:
            return (Status.UNDECIDED if result.finished else result.status).value
        # The other figures of a state space must be right too.
        keys = [self.question] if self.case.has_several else result.answers
        if any(self.case.expected.get(k, result.answers[k]) != result.answers[k] for k in keys):
            return WRONG
        return RIGHT if self.expected else UNCONFIRMED

    def is_answered(self, engine: str) -> bool:
        return self.outcome(engine) in (RIGHT, UNCONFIRMED)


def run(
    runner: Runner,
    calls: Sequence[tuple[Engine, Sequence[str]]],
    cases: Sequence[Case],
    prepare: Prepare,
) -> list[Query]:
    """Runs each case on every engine with its flags."""

    def work(case: Case, scratch: Path) -> list[Query]:
        case = prepare(case, scratch)
        results = {e.name: runner.measure(e, case, flags, repeat=False) for e, flags in calls}
        size = case.model.stat().st_size
        return [Query(case, question, size, results) for question in case.questions]

    return [query for queries in runner.each(cases, work) for query in queries]


def report(queries: Sequence[Query], engines: Sequence[str]) -> list[str]:
    """The first engine is the one that the others are compared with."""
    first, *others = engines
    blocks = ["Right answers:", _by_group(queries, engines), _by_outcome(queries, engines)]
    blocks += _slowest(queries, first)
    for other in others:
        blocks.append(_speed(queries, first, other))
        behind = [q for q in queries if q.outcome(other) == RIGHT != q.outcome(first)]
        blocks += _listing(f"Answered rightly by {other} and not by {first}", behind, engines)
    missed = [q for q in queries if q.expected and q.outcome(first) != RIGHT]
    unconfirmed = [q for q in queries if q.outcome(first) == UNCONFIRMED]
    return [
        *blocks,
        *_listing(f"With a known answer that {first} does not give", missed, engines),
        *_listing(f"Answered by {first} with no known answer", unconfirmed, engines),
    ]


def _by_group(queries: Sequence[Query], engines: Sequence[str]) -> str:
    def row(name: str, members: Sequence[Query]) -> list[object]:
        known = sum(query.expected is not None for query in members)
        right = [sum(query.outcome(engine) == RIGHT for query in members) for engine in engines]
        shares = [f"{count:,} ({count / known:.1%})" if known else None for count in right]
        return [name, len(members), known, *shares]

    groups = dict.fromkeys(query.case.group for query in queries if query.case.group)
    rows = [row(group, [q for q in queries if q.case.group == group]) for group in groups]
    header = ["Kind", "Queries", "With a known answer", *engines]
    return table(header, [*rows, row("all", queries)])


def _by_outcome(queries: Sequence[Query], engines: Sequence[str]) -> str:
    unanswered = (Status.TIMED_OUT, Status.UNDECIDED, Status.FAILED)
    outcomes = [RIGHT, WRONG, UNCONFIRMED, *(status.value for status in unanswered)]
    rows = []
    for engine in engines:
        counts = [sum(q.outcome(engine) == outcome for q in queries) for outcome in outcomes]
        answered = [q.results[engine] for q in queries if q.is_answered(engine)]
        slowest = max(answered, key=lambda result: result.seconds, default=None)
        largest = max(answered, key=lambda result: result.peak_kib or 0, default=None)
        rows.append([engine, *counts, slowest and seconds(slowest), largest and mebibytes(largest)])
    extremes = ["Slowest answer (s)", "Largest (MiB)"]
    return table(["Engine", *map(str.capitalize, outcomes), *extremes], rows)


def _slowest(queries: Sequence[Query], engine: str) -> list[str]:
    runs = {q.case.name: q.results[engine] for q in queries if q.is_answered(engine)}
    names = sorted(runs, key=lambda name: runs[name].seconds, reverse=True)[:SLOWEST]
    rows = [[name, seconds(runs[name]), mebibytes(runs[name])] for name in names]
    return [f"The slowest answers of {engine}:", table(["Case", "Time (s)", "Memory (MiB)"], rows)]


def _speed(queries: Sequence[Query], first: str, other: str) -> str:
    runs = [q.results for q in queries if q.question == q.case.questions[0]]
    title = f"Time of {other} over that of {first}"
    return ratios.summary(title, (ratios.of_time(run[other], run[first]) for run in runs))


def _listing(title: str, queries: Sequence[Query], engines: Sequence[str]) -> list[str]:
    def cell(query: Query, engine: str) -> str:
        result = query.results[engine]
        answer = result.answers.get(query.question)
        return f"{answer[:20]} in {result.seconds:.3f} s" if answer else query.outcome(engine)

    rows = [[query.name, *(cell(query, e) for e in engines)] for query in queries[:LISTED]]
    part = f", of which these are the first {LISTED}" if len(queries) > LISTED else ""
    return [f"{title}: {len(queries)}{part}.", *([table(["Query", *engines], rows)] * bool(rows))]


def write_results(path: Path, queries: Sequence[Query]) -> None:
    """A row for each query and engine."""
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(_rows(queries))


def _rows(queries: Sequence[Query]) -> Iterator[Sequence[object]]:
    yield COLUMNS.split()
    for query in queries:
        for engine, result in query.results.items():
            verdicts = [query.outcome(engine), result.answers.get(query.question), query.expected]
            costs = [f"{result.seconds:.4f}", mebibytes(result), query.model_bytes]
            yield [query.name, query.case.group, engine, *verdicts, *costs, result.reason]
