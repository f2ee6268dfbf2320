"""Traces, strategies and certificates."""

import contextlib
import json
import re
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, Literal, NamedTuple

from . import display
from .calls import File
from .errors import Error
from .nets import Player

Format = Literal["json", "compact", "dot", "text", "c"]
"""The values of `--strategy-format`. "json" is verifypn's format."""

_MOST_MOVES_IN_A_PICTURE = 40


@dataclass(frozen=True)
class Trace:
    """A run of the net from its initial marking."""

    steps: tuple[str, ...]
    loop_start: int | None = None
    """For an infinite run, where its cycle starts: `len(steps)` if it stays in a deadlock."""
    path: str | None = None
    """The path variable, in HyperLTL."""
    bindings: tuple[Mapping[str, Any], ...] = ()
    """From a search on a coloured net: for each step, the colours of its variables."""

    def xml(self) -> str:
        """The form that `verifypn-audit check --trace` and `--trace-replay` read."""
        lines = [f'<transition id="{escape(step)}"/>' for step in self.steps]
        if self.loop_start is not None:
            is_stuck = self.loop_start == len(self.steps)
            lines.insert(self.loop_start, "<deadlock/>" if is_stuck else "<loop/>")
        name = "" if self.path is None else f' name="{escape(self.path)}"'
        return "\n".join([f"<trace{name}>", *lines, "</trace>\n"])

    def write(self, path: File) -> None:
        Path(path).write_text(self.xml(), encoding="utf-8")


def traces_as_xml(traces: Sequence[Trace]) -> str:
    if len(traces) == 1 and traces[0].path is None:
        return traces[0].xml()
    return f"<trace-list>\n{''.join(trace.xml() for trace in traces)}</trace-list>\n"


class Move(NamedTuple):
    marking: Mapping[str, int]
    """The tokens of each marked place."""
    fire: str | None
    """None if the player makes no move there."""


@dataclass(frozen=True, repr=False)
class Strategy:
    """How the winner of a game plays: a table of moves, or the compact document."""

    document: Mapping[str, Any]
    """The `strategy` member of the engine's JSON."""
    solve_again: Callable[[Format], str] | None = field(default=None, compare=False)
    is_quick_to_solve: bool = field(default=False, compare=False)

    @property
    def player(self) -> Player:
        return Player(self.document["player"])

    @property
    def is_compact(self) -> bool:
        return "moves" not in self.document

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        """In the order of play. A permissive strategy has several for one marking."""
        if self.is_compact:
            raise ValueError("a compact strategy lists no markings; ask for strategy=True")
        return tuple(Move(move["marking"], move["fire"]) for move in self.document["moves"])

    def allowed(self, marking: Mapping[str, int]) -> list[str | None]:
        """The moves for a marking, where None is to wait. Empty off the strategy's plays."""
        return list(self._table.get(frozenset((p, n) for p, n in marking.items() if n), ()))

    @cached_property
    def _table(self) -> dict[frozenset[tuple[str, int]], list[str | None]]:
        table: dict[frozenset[tuple[str, int]], list[str | None]] = {}
        for marking, fire in self.moves:
            table.setdefault(frozenset(marking.items()), []).append(fire)
        return table

    def render(self, format: Format | None = None) -> str:
        """The text of a strategy file. Any format but the strategy's own solves the game again."""
        if format in (None, "compact" if self.is_compact else "json"):
            return json.dumps(self.document) + "\n" if self.is_compact else self._as_table()
        if self.solve_again is None:
            raise ValueError("only a run on one thread can be repeated for another format")
        return self.solve_again(format or "json")

    def write(self, path: File, format: Format | None = None) -> None:
        Path(path).write_text(self.render(format), encoding="utf-8")

    def _as_table(self) -> str:
        table: dict[str, list[str]] = {}
        for marking, fire in self.moves:
            key = ",".join(f"{_spelling(place)}:{tokens}" for place, tokens in marking.items())
            table.setdefault(key, []).extend([] if fire is None else [fire])
        return json.dumps(table, indent="\t") + "\n"

    def __repr__(self) -> str:
        size = "compact" if self.is_compact else f"{len(self.document['moves']):,} moves"
        return f"<Strategy of the {self.player}, {size}>"

    def _repr_html_(self) -> str | None:
        if self.is_compact:
            return None
        moves = self.moves
        if len(moves) <= _MOST_MOVES_IN_A_PICTURE and self.is_quick_to_solve and display.can_draw():
            with contextlib.suppress(Error, ValueError, subprocess.SubprocessError):
                return display.svg(self.render("dot"))
        rows = [
            (", ".join(f"{place}:{n}" for place, n in marking.items()), fire or "(waits)")
            for marking, fire in moves[: display.MOST_ROWS]
        ]
        return display.table(["marking", str(self.player)], rows, len(moves))


def _spelling(place: str) -> str:
    """In verifypn's format, a backslash marks a comma that seems to end a place's count."""
    return re.sub(r"(:[0-9]+\\*),", r"\1\\,", place)


@dataclass(frozen=True, repr=False)
class Certificate:
    """What proves one answer: an inductive invariant, a run or a strategy."""

    document: Mapping[str, Any]
    """What a file of `--certificate` holds."""

    def render(self) -> str:
        return json.dumps(self.document) + "\n"

    def write(self, path: File) -> None:
        Path(path).write_text(self.render(), encoding="utf-8")

    def __repr__(self) -> str:
        return "<Certificate>"
