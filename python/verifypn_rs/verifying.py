"""Runs the engine as a process, and reads its JSON."""

import json
import os
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from . import calls, programs
from .answers import Answer, Answers, StateSpace, Verdict
from .calls import File, Input, Model, Quantity, Query, Workspace
from .errors import Error
from .evidence import Certificate, Format, Strategy, Trace
from .nets import Player

_SCHEMA = 1
_QUICK_SECONDS = 2
"""A game that was solved in this time is solved again to show its strategy in a notebook."""

_STRATEGY_FLAGS = {
    Player.CONTROLLER: "strategy-output",
    Player.ENVIRONMENT: "counter-strategy-output",
}


def verify(
    model: Model,
    query: Query | None = None,
    *,
    select: int | Iterable[int] | None = None,
    time_limit: Quantity | None = None,
    memory_limit: Quantity | None = None,
    token_bound: int | None = None,
    threads: int | None = None,
    methods: str | Iterable[str] | None = None,
    ltl: bool = False,
    trace: bool = False,
    strategy: bool | Literal["compact"] = False,
    most_permissive: bool = False,
    certificate: bool = False,
    flags: Sequence[str] = (),
    engine: File | None = None,
) -> Answers:
    """Answers each query. A limit that is reached makes an answer undecided, and is no error.

    Args:
        model: A `Net`, a path, or the text of a file.
        query: A path, a text query or property XML. A TAPAAL project needs none.
        select: The numbers of the queries to answer, from 1.
        time_limit: For the whole run: seconds, or text such as "10m".
        memory_limit: Bytes, or text such as "2G".
        token_bound: Markings with more tokens are not explored (`-k`).
        threads: 0 for one on each core.
        methods: The only methods that may run, such as "symbolic".
        ltl: Reads a formula as LTL where it can be CTL too.
        trace: Adds the witness or counterexample.
        strategy: Adds the winner's strategy: True for a table of moves, or "compact".
        most_permissive: The strategy has every move that keeps the win.
        certificate: Adds a proof that `check` accepts, where one is found.
        flags: More words for the command line.
        engine: Another build of verifypn-rs.

    Raises:
        Error: With the file, line and cause.
    """
    if strategy not in (False, True, "compact"):
        raise ValueError(f"strategy is True, False or 'compact', not {strategy!r}")
    settings = {
        "time-limit": time_limit,
        "memory-limit": memory_limit,
        "k-bound": token_bound,
        "cores": threads,
        "methods": calls.listed(methods),
        "ltl-algorithm": "tarjan" if ltl else None,
        "most-permissive": most_permissive,
    }
    requests: dict[str, object] = {
        "json": True,
        "xml-queries": calls.listed(select),
        "trace": "1" if trace else None,
        "strategy-format": "compact" if strategy == "compact" else None,
        "certificate": "-" if certificate else None,
    }
    if strategy or most_permissive:
        requests |= dict.fromkeys(_STRATEGY_FLAGS.values(), "-")
    call = _Call(
        _program(engine), settings, calls.words(flags), calls.model_and_query(model, query)
    )
    with calls.workspace() as workspace:
        run = call.run(workspace, requests)
        calls.pass_on_warnings(run)
        objects = _objects(run.stdout)
        answers = Answers(_answer(it, call, workspace) for it in _by_query(objects or []))
        if objects is None or run.returncode not in programs.ANSWER_STATUSES:
            error = workspace.error(run)
            error.answers = tuple(answers)
            raise error
    return answers


def state_space(
    model: Model,
    *,
    time_limit: Quantity | None = None,
    memory_limit: Quantity | None = None,
    threads: int | None = None,
    flags: Sequence[str] = (),
    engine: File | None = None,
) -> StateSpace:
    """Counts the reachable markings and the firings between them. Arguments are as for `verify`."""
    settings = {"time-limit": time_limit, "memory-limit": memory_limit, "cores": threads}
    call = _Call(_program(engine), settings, calls.words(flags), (Input.model(model),))
    with calls.workspace() as workspace:
        run = call.run(workspace, {"json": True, "state-space-exploration": True})
        calls.pass_on_warnings(run)
        objects = _objects(run.stdout)
        if not objects or run.returncode not in programs.ANSWER_STATUSES:
            raise workspace.error(run)
    found = objects[0]
    figures = found.get("state_space") or {}
    # Decimal, unlike int, reads any number of digits.
    states, transitions = (
        int(Decimal(figures[name])) if figures else None
        for name in ("exact_states", "exact_transitions")
    )
    return StateSpace(
        states,
        transitions,
        figures.get("max_tokens_per_marking"),
        figures.get("max_tokens_in_place"),
        found["reason"],
        found["seconds"],
        found,
    )


def _program(engine: File | None) -> str:
    return programs.find(programs.ENGINE) if engine is None else os.fspath(engine)


@dataclass(frozen=True)
class _Call:
    """All that decides which answers and strategies a run finds."""

    program: str
    settings: Mapping[str, object]
    flags: Sequence[str]
    inputs: Sequence[Input]

    def run(
        self, workspace: Workspace, requests: Mapping[str, object]
    ) -> subprocess.CompletedProcess[str]:
        options = calls.options({**self.settings, **requests})
        files = map(workspace.path, self.inputs)
        return workspace.run([self.program, *options, *self.flags, *files])

    @property
    def repeats_exactly(self) -> bool:
        sets_threads = any(flag.startswith(("-z", "--cores")) for flag in self.flags)
        return self.settings["cores"] in (None, 1) and not sets_threads

    def strategy(self, number: int, player: Player, format: Format) -> str:
        for given in self.inputs:
            if given.has_changed:
                raise Error(f"{given.name}: it changed after the game was solved", [given.name])
        with calls.workspace() as workspace:
            file = workspace.folder / "strategy"
            output = {_STRATEGY_FLAGS[player]: file, "strategy-format": format}
            run = self.run(workspace, {"xml-queries": number, **output})
            if run.returncode != 0:
                raise workspace.error(run)
            if not file.exists():
                raise Error("the game was not solved again within the limits")
            return file.read_text(encoding="utf-8")


def _objects(stdout: str) -> list[dict[str, Any]] | None:
    """None if the output is not whole lines of JSON."""
    try:
        objects = [json.loads(line) for line in stdout.split("\n") if line]
    except ValueError:
        return None
    if any(not isinstance(it, dict) or it.get("schema") != _SCHEMA for it in objects):
        raise Error(f"the engine's JSON does not have schema {_SCHEMA}")
    return objects


def _by_query(objects: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Joins the lines of each query, and puts them in the order of the file."""
    joined: dict[int, dict[str, Any]] = {}
    for found in objects:
        if found.get("verdict") == "state-space":
            raise Error("-e answers no query; call state_space()")
        if "uncertified" in found:
            for number, certificate in _certificates(found["certificate"]):
                joined[number]["certificate"] = certificate
        else:
            joined.setdefault(found.get("query") or 0, {}).update(found)
    return [joined[number] for number in sorted(joined)]


def _certificates(document: Mapping[str, Any] | None) -> Iterator[tuple[int, dict[str, Any]]]:
    """Splits the certificates of a run into a document for each query."""
    if document is None:
        return
    for answer in document["answers"]:
        own, invariants = dict(answer), []
        if "invariant" in own:
            invariants.append(document["invariants"][own["invariant"]])
            own["invariant"] = 0
        yield own["query"], {**document, "answers": [own], "invariants": invariants}


def _answer(found: Mapping[str, Any], call: _Call, workspace: Workspace) -> Answer:
    bindings = tuple(found.get("bindings") or ())
    certificate = found.get("certificate")
    name = found.get("id") and workspace.rename(found["id"])
    return Answer(
        query=found.get("query"),
        id=name,
        verdict=Verdict(found["verdict"]),
        bound=found.get("bound"),
        reason=found["reason"],
        method=found.get("method"),
        cut_off=found.get("cut_off", False),
        seconds=found["seconds"],
        counts=found["counts"],
        traces=tuple(
            Trace(tuple(trace["steps"]), trace["loop_start"], trace["path"], bindings)
            for trace in found.get("traces", ())
        ),
        strategy=_strategy(found, call),
        certificate=Certificate(certificate) if certificate else None,
        json={**found, "id": name},
    )


def _strategy(found: Mapping[str, Any], call: _Call) -> Strategy | None:
    document = found.get("strategy")
    if not document or not document.get("complete", True):
        return None
    again = partial(call.strategy, found["query"], Player(document["player"]))
    is_quick = found["seconds"] < _QUICK_SECONDS
    return Strategy(document, again if call.repeats_exactly else None, is_quick)
