"""HTML for notebooks. Names from a net are always escaped."""

import shutil
import subprocess
from collections.abc import Sequence
from html import escape

MOST_ROWS = 50
_LONGEST_CELL = 200
_SECONDS_TO_DRAW = 10


def table(header: Sequence[str], rows: Sequence[Sequence[object]], total: int = 0) -> str:
    """Shows the first rows of `total`, and leaves out the columns that hold only None."""
    shown = rows[:MOST_ROWS]
    columns = [i for i in range(len(header)) if any(row[i] is not None for row in shown)]

    def line(tag: str, row: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_cell(row[i])}</{tag}>' for i in columns)}</tr>"

    hidden = max(total, len(rows)) - len(shown)
    more = f"<p>and {hidden:,} more</p>" if hidden else ""
    return f"<table>{line('th', header)}{''.join(line('td', row) for row in shown)}</table>{more}"


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    return escape(text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…")


def can_draw() -> bool:
    return shutil.which("dot") is not None


def svg(dot: str) -> str:
    """A drawing in Graphviz's language as an `<svg>` element."""
    command = ["dot", "-Tsvg"]
    done = subprocess.run(
        command, input=dot.encode(), capture_output=True, check=True, timeout=_SECONDS_TO_DRAW
    )
    text = done.stdout.decode()
    return text[text.index("<svg") :]
