"""`verifypn-audit check` and `verifypn-audit diff` as functions."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import calls, display, programs
from .answers import Answer, Verdict
from .calls import File, Input, Model, Quantity, Query
from .errors import Error
from .evidence import Certificate, Strategy, Trace, traces_as_xml
from .nets import Player

Evidence = Answer | Strategy | Certificate | Trace | Sequence[Trace]


@dataclass(frozen=True)
class Check:
    """The checker's ruling, which is true if the evidence holds."""

    holds: bool
    message: str
    """The verdict that the evidence proves, or why it proves none."""
    details: tuple[str, ...] = ()
    """The lines of a losing play."""

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "\n".join([self.message, *self.details])


def check(
    model: Model,
    query: Query | None,
    evidence: Evidence | None = None,
    *,
    strategy: File | None = None,
    counter_strategy: File | None = None,
    trace: File | None = None,
    certificate: File | None = None,
    select: int | None = None,
    token_bound: int | None = None,
    time_limit: Quantity | None = None,
    memory_limit: Quantity | None = None,
    max_markings: int | None = None,
) -> Check:
    """Checks evidence on the unreduced net, with code that the engine does not use.

    The evidence is an object from `verify`, or a file of either engine under the keyword for its
    kind. An `Answer` stands for its evidence and its query, and holds if its verdict is proved.

    Raises:
        Error: If a file cannot be read, or a limit is reached.
    """
    files = {
        "strategy": strategy,
        "counter-strategy": counter_strategy,
        "trace": trace,
        "certificate": certificate,
    }
    given = [(flag, Input.file(path)) for flag, path in files.items() if path is not None]
    given += [] if evidence is None else [_as_input(evidence)]
    if len(given) != 1:
        raise TypeError("check() takes one piece of evidence: an object, or a file by keyword")
    [(flag, file)] = given
    if select is None and isinstance(evidence, Answer):
        select = evidence.query
    with calls.workspace() as workspace:
        settings = {
            flag: workspace.path(file),
            "xml-queries": select,
            "k-bound": token_bound,
            "time-limit": time_limit,
            "memory-limit": memory_limit,
            "max-markings": max_markings,
        }
        inputs = map(workspace.path, calls.model_and_query(model, query))
        command = [programs.find(programs.AUDIT), "check", *calls.options(settings), *inputs]
        run = workspace.run(command)
        calls.pass_on_warnings(run)
        if run.returncode not in (0, 1):
            raise workspace.error(run)
        message, *details = workspace.rename(run.stdout).rstrip("\n").split("\n")
    if run.returncode == 0 and isinstance(evidence, Answer) and not _proves(message, evidence):
        return Check(False, f"{message} That is not the answer's verdict.")
    return Check(run.returncode == 0, message, tuple(details))


def _as_input(evidence: Evidence) -> tuple[str, Input]:
    """The checker's flag, and its file."""
    match evidence:
        case Answer():
            if own := evidence.certificate or evidence.strategy or evidence.traces:
                return _as_input(own)
            raise ValueError("the answer has no trace, strategy or certificate")
        case Strategy():
            flag = "strategy" if evidence.player is Player.CONTROLLER else "counter-strategy"
            return flag, Input.text("<strategy>", evidence.render())
        case Certificate():
            return "certificate", Input.text("<certificate>", evidence.render())
        case Trace():
            return _as_input([evidence])
        case [Trace(), *_]:
            return "trace", Input.text("<trace>", traces_as_xml(evidence))
    raise TypeError(f"{evidence!r} is no evidence; give a file by keyword, as in strategy=PATH")


def _proves(message: str, answer: Answer) -> bool:
    words = {Verdict.SATISFIED: "TRUE", Verdict.NOT_SATISFIED: "FALSE"}
    return proved_answer(message) == words.get(answer.verdict, str(answer.bound))


def proved_answer(ruling: str) -> str | None:
    """TRUE, FALSE or a bound, from the first line that a successful `check` prints."""
    found = re.match(
        r"Query \d+: the certificate proves (\w+) by |.* the query is (\w+)\.$", ruling
    )
    return found[1] or found[2] if found else None


@dataclass(frozen=True)
class Finding:
    """One difference between the engines."""

    kind: str
    what: str
    at_fault: tuple[str, ...]
    """The names of the engines that are shown to be wrong."""
    ruling: str | None


@dataclass(frozen=True)
class Comparison:
    status: str
    """"same", "different", "both-refuse" or "both-time-out"."""
    findings: tuple[Finding, ...]
    speed_ratio: float | None
    """The other engine's time over ours."""
    report: str = field(repr=False)
    """What `verifypn-audit diff` prints."""
    json: Mapping[str, Any] = field(repr=False)
    """The case of its JSON report."""

    def __bool__(self) -> bool:
        return self.status == "same"

    def __str__(self) -> str:
        return self.report

    def _repr_html_(self) -> str:
        header = [self.status, *(engine["name"] for engine in self.json["engines"])]
        rows = [[row["about"], *row["values"]] for row in self.json["answers"]]
        findings = [[finding.what, finding.ruling] for finding in self.findings]
        return display.table(header, rows) + display.table(["difference", "ruling"], findings)


def diff(
    model: Model,
    query: Query | None = None,
    *,
    against: File,
    select: int | Iterable[int] | None = None,
    flags: Sequence[str] = (),
    thorough: bool = False,
    time_limit: Quantity | None = None,
    max_markings: int | None = None,
    engine: File | None = None,
) -> Comparison:
    """Runs verifypn-rs and the engine `against` with `flags`, and settles where they differ.

    The result is true if they agree. `thorough` also settles the answers on which they do.

    Raises:
        Error: If an engine cannot be started.
    """
    with calls.workspace() as workspace:
        report = workspace.folder / "report.json"
        settings = {
            "against": os.fspath(against),
            "engine": None if engine is None else os.fspath(engine),
            "thorough": thorough,
            "time-limit": time_limit,
            "max-markings": max_markings,
            "json": report,
        }
        numbers = calls.listed(select)
        arguments = [*([] if numbers is None else ["-x", numbers]), *calls.words(flags)]
        for given in calls.model_and_query(model, query):
            if given.is_missing:
                raise Error(f"{given.name}: there is no such file", [given.name])
            arguments.append(workspace.path(given))
        audit = programs.find(programs.AUDIT)
        run = workspace.run([audit, "diff", *calls.options(settings), "--", *arguments])
        if run.returncode not in (0, 1):
            raise workspace.error(run)
        case = renamed(json.loads(report.read_bytes())["cases"][0], workspace.rename)
        text = workspace.rename(run.stdout)
    findings = tuple(
        Finding(it["kind"], it["what"], tuple(it["at_fault"]), it["ruling"])
        for it in case["findings"]
    )
    return Comparison(case["status"], findings, case["speed_ratio"], text, case)


def renamed(value: Any, rename: Callable[[str], str]) -> Any:
    """A JSON value with `rename` applied to each of its strings."""
    if isinstance(value, dict):
        return {key: renamed(item, rename) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, rename) for item in value]
    return rename(value) if isinstance(value, str) else value
