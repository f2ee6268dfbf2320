"""The totals, the table and the plot of a batch."""

import csv
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..programs import ENGINE
from .records import ANSWERED, BAD_STATUSES, Record

_LISTED = 10
"""The most cases that the totals name."""

_ANSWER_COLUMNS = ["query", "id", "verdict", "bound", "reason", "method", "cut_off", "states"]
_COMPARISON_COLUMNS = ["our_seconds", "other_seconds", "speed_ratio", "at_fault"]


def totals(records: Iterable[Record]) -> tuple[list[str], bool]:
    """The lines to print, and whether all went well."""
    statuses, verdicts = Counter[str](), Counter[str]()
    lines: list[str] = []
    for record in records:
        statuses[record["status"]] += 1
        verdicts.update(answer["verdict"] for answer in _answers(record))
        if record["status"] in BAD_STATUSES and len(lines) < _LISTED:
            cause = (record["message"] or "").partition("\n")[0]
            lines.append(_printable(f"{record['status']}: {record['name']}: {cause}"))
    bad = sum(statuses[status] for status in BAD_STATUSES)
    if bad > len(lines):
        lines.append(f"and {bad - len(lines):,} more")
    for noun, counts in (("case", statuses), ("answer", verdicts)):
        if counts:
            parts = ", ".join(f"{count:,} {name}" for name, count in counts.most_common())
            lines.append(f"{counted(counts.total(), noun)}: {parts}")
    return lines, not bad


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _answers(record: Record) -> list[Mapping[str, Any]]:
    return [answer for answer in record.get("answers", ()) if "verdict" in answer]


def write_table(path: Path, records: Iterable[Record], *, compares: bool) -> None:
    """A row for each answer, or for each case that has none."""
    columns = _COMPARISON_COLUMNS if compares else _ANSWER_COLUMNS
    with _replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        header = ["name", "status", *columns, "seconds", "message"]
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        for record in records:
            for row in [_comparison_row(record)] if compares else _answer_rows(record):
                cells = {**row, **record}
                writer.writerow([_as_text(cells.get(column)) for column in header])


def _answer_rows(record: Record) -> list[Mapping[str, Any]]:
    return [{**answer, **(answer.get("state_space") or {})} for answer in _answers(record)] or [{}]


def _comparison_row(record: Record) -> Mapping[str, Any]:
    comparison = record.get("comparison", {})
    times = (engine["seconds"] for engine in comparison.get("engines", ()))
    names = {name for finding in comparison.get("findings", ()) for name in finding["at_fault"]}
    return {
        **dict(zip(_COMPARISON_COLUMNS, times, strict=False)),
        "speed_ratio": comparison.get("speed_ratio"),
        "at_fault": " ".join(sorted(names)),
    }


def _as_text(cell: object) -> object:
    """A spreadsheet evaluates text that starts like a formula, unless an apostrophe leads."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_plot(path: Path, records: Iterable[Record]) -> None:
    """For each engine, the times of the cases that it answered."""
    # matplotlib takes half a second to load.
    from ..plot import cactus

    times: dict[str, list[float]] = defaultdict(list, {ENGINE: []})
    for record in records:
        if record["status"] == ANSWERED:
            times[ENGINE].append(record["seconds"])
        comparison = record.get("comparison", {})
        for at, engine in enumerate(comparison.get("engines", ())):
            values = [row["values"][at] for row in comparison["answers"]]
            is_answered = engine["ending"] == "success" and any(v is not None for v in values)
            times[engine["name"]] += [engine["seconds"]] * is_answered
    with _replacing(path) as draft:
        cactus(draft, times, "Cases")


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A file that takes the place of `path` once it is whole. A device is written directly."""
    if path.exists() and not path.is_file():
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
