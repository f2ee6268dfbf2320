"""Finds the models and queries to run: generated games, folders, and tables of known answers."""

import csv
import random
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from . import families
from .errors import BenchmarkError
from .output import STATES, VERDICT
from .shuffle import shuffled_pnml

T = TypeVar("T")


@dataclass(frozen=True)
class Case:
    """One run: a model, and what is asked about it."""

    name: str
    model: Path
    query: Path | None
    flags: tuple[str, ...] = ()
    expected: Mapping[str, str] = field(default_factory=dict)
    group: str = ""
    """The row of a survey in which it counts."""
    questions: tuple[str, ...] = (VERDICT,)
    """The keys of the answers that the run should give."""

    @property
    def has_several(self) -> bool:
        return len(self.questions) > 1

    @property
    def instance(self) -> str:
        return self.model.parent.name

    @property
    def collection(self) -> str:
        return self.model.parent.parent.name

    def arguments(self) -> list[str]:
        return [*self.flags, str(self.model), *([str(self.query)] if self.query else [])]


def generated(name: str, scratch: Path) -> Case:
    folder = scratch / name
    families.write(name, folder)
    return Case(name, folder / "model.pnml", folder / "query.xml", ("-x", "1"))


def shuffled(case: Case, seed: int, scratch: Path) -> Case:
    """`case` with a reordered copy of its model."""
    copy = scratch / "shuffled" / case.collection / case.instance / case.model.name
    copy = copy.with_name(copy.name.removesuffix(".gz"))
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(shuffled_pnml(case.model, seed))
    return replace(case, model=copy)


def games_in(folder: Path) -> list[Case]:
    """The game in `folder`, or else those in its subfolders."""
    folder = folder.resolve()
    models = list(folder.glob("model.pnml")) or sorted(folder.glob("*/model.pnml"))
    if not models:
        raise BenchmarkError(f"there is no model.pnml in {folder} or its subfolders")
    return [_game(model) for model in models]


def _game(model: Path) -> Case:
    for name, flags in (("query.xml", ("-x", "1")), ("query.q", ())):
        if (query := model.with_name(name)).is_file():
            return Case(model.parent.name, model, query, flags)
    raise BenchmarkError(f"there is no query.xml or query.q in {model.parent}")


def circuits(folder: Path) -> list[Case]:
    """The games that `folder`/cases.tsv lists with their verdicts, each in a subfolder."""
    cases = []
    for row in read_tsv(folder / "cases.tsv", ("case", "arguments", "expected")):
        files = [folder / row["case"] / name for name in row["arguments"].split()]
        if len(files) != 2:
            raise BenchmarkError(f"{folder}/cases.tsv: {row['case']} needs a model and a query")
        cases.append(Case(row["case"], files[0], files[1], expected={VERDICT: row["expected"]}))
    return cases


def network_updates(folder: Path) -> list[Case]:
    """The games in an artefact's `KIND_pn` folders, with the verdicts in its `KIND_results`.

    Their queries lack `control:`, which `as_game` adds.
    """
    cases = []
    for model in sorted(folder.glob("*_pn/*.pnml")):
        kind = model.parent.name.removesuffix("_pn")
        log = folder / f"{kind}_results" / f"{model.stem}.verifypn.269"
        text = log.read_text(errors="replace") if log.exists() else ""
        found = re.search(r"^Query is (NOT )?satisfied", text, re.MULTILINE)
        expected = {VERDICT: "FALSE" if found[1] else "TRUE"} if found else {}
        cases.append(
            Case(f"{kind}-{model.stem}", model, model.with_suffix(".q"), (), expected, kind)
        )
    if not cases:
        raise BenchmarkError(f"there is no KIND_pn/NAME.pnml in {folder}")
    return cases


def as_game(case: Case, scratch: Path) -> Case:
    """`case` with `control:` before its query, which is the model's file with the suffix .q."""
    query = scratch / "query.q"
    query.write_text(f"control: {case.model.with_suffix('.q').read_text()}")
    return replace(case, query=query)


def read_tsv(path: Path, columns: Sequence[str]) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        reader = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval="")
        if missing := [name for name in columns if name not in (reader.fieldnames or ())]:
            raise BenchmarkError(f"{path} lacks the columns {', '.join(missing)}")
        return list(reader)


def known_answers(table: Path) -> list[Case]:
    """The runs in an expected.tsv. The figures of one state space make one case."""
    runs: dict[tuple[str, str, str], dict[str, str]] = {}
    for row in read_tsv(table, ("model", "query", "flags", "answer")):
        figure, _, value = row["answer"].rpartition(" ")
        runs.setdefault((row["model"], row["query"], row["flags"]), {})[figure or VERDICT] = value
    root = table.resolve().parent
    cases = []
    for (model, query, flags), expected in runs.items():
        name = " ".join([model.removesuffix("/model.pnml"), Path(query).stem, flags]).split()
        query_path = root / query if query else None
        case = Case(" ".join(name), root / model, query_path, (*flags.split(),), expected)
        cases.append(case if query else replace(case, questions=(STATES,)))
    return cases


def sample(cases: Iterable[T], size: int | None, seed: int) -> list[T]:
    """At most `size` cases in seeded order, so that any prefix is a fair sample too."""
    order = list(cases)
    random.Random(seed).shuffle(order)
    return order[:size]
