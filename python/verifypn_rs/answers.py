"""What the engine answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from . import display
from .evidence import Certificate, Strategy, Trace


class Verdict(StrEnum):
    """Each equals its text in the engine's JSON."""

    SATISFIED = "satisfied"
    NOT_SATISFIED = "not-satisfied"
    BOUND = "bound"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Answer:
    """The answer to one query. The members are those of the engine's JSON."""

    query: int | None
    """Its number in the file, from 1. None if a limit ended the run before the file was read."""
    id: str | None
    verdict: Verdict
    """A game is satisfied if the controller wins."""
    bound: int | None
    reason: str | None
    """Why it is undecided, such as "time-limit"."""
    method: str | None
    cut_off: bool
    """Whether the search met a marking beyond the token bound."""
    seconds: float
    counts: Mapping[str, Any] | None = field(repr=False)
    traces: tuple[Trace, ...] = field(repr=False)
    strategy: Strategy | None = field(repr=False)
    certificate: Certificate | None = field(repr=False)
    json: Mapping[str, Any] = field(repr=False)
    """Every member that the engine printed."""

    @property
    def holds(self) -> bool | None:
        """None for a bound and for an undecided query."""
        return {Verdict.SATISFIED: True, Verdict.NOT_SATISFIED: False}.get(self.verdict)

    @property
    def trace(self) -> Trace | None:
        """The witness or counterexample. HyperLTL has several, in `traces`."""
        return self.traces[0] if self.traces else None

    def __bool__(self) -> bool:
        raise TypeError("an answer can be undecided or a bound; use its .holds or .verdict")

    def _repr_html_(self) -> str:
        return Answers([self])._repr_html_()


class Answers(list[Answer]):
    """The answers of one run, in the order of the query file."""

    def _repr_html_(self) -> str:
        header = ["query", "id", "verdict", "bound", "reason", "method", "seconds", "evidence"]
        rows = [
            [
                answer.query,
                answer.id,
                f"{answer.verdict}{' (cut off)' * answer.cut_off}",
                answer.bound,
                answer.reason,
                answer.method,
                f"{answer.seconds:.3f}",
                _evidence(answer),
            ]
            for answer in self
        ]
        return display.table(header, rows)


def _evidence(answer: Answer) -> str | None:
    parts = [f"trace of {len(trace.steps):,} steps" for trace in answer.traces]
    parts += [f"strategy of the {answer.strategy.player}"] if answer.strategy else []
    parts += ["certificate"] if answer.certificate else []
    return ", ".join(parts) or None


@dataclass(frozen=True)
class StateSpace:
    """The size of a state space. The figures are None if it is undecided."""

    states: int | None
    transitions: int | None
    max_tokens_per_marking: int | None
    max_tokens_in_place: int | None
    reason: str | None
    seconds: float
    json: Mapping[str, Any] = field(repr=False)
