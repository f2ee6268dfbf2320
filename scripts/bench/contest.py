"""Draws cases from the instances of the Model Checking Contest, with its tools' consensus.

The folder is laid out as in yanntm/pnmcc-models-2025: `INPUTS/NAME.tgz`, and `oracle.tar.gz`
with a file `NAME-EXAMINATION.out` for each instance and examination.
"""

import random
import re
import tarfile
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

from .cases import Case, sample
from .errors import BenchmarkError
from .objectives import property_set
from .output import STATES, VERDICT

QUERIES_IN_A_FILE = 16


class Examination(NamedTuple):
    name: str
    short_name: str
    group: str
    formula: str = ""
    """A global property, which has no query file in the archives."""

    @property
    def has_file(self) -> bool:
        return not self.formula and self.name != "StateSpace"


_GLOBAL = "global properties"
_DEADLOCK = "<exists-path><finally><deadlock/></finally></exists-path>"
EXAMINATIONS = {
    examination.name: examination
    for examination in (
        Examination("ReachabilityCardinality", "RC", "reachability"),
        Examination("ReachabilityFireability", "RF", "reachability"),
        Examination("CTLCardinality", "CTLC", "CTL"),
        Examination("CTLFireability", "CTLF", "CTL"),
        Examination("LTLCardinality", "LTLC", "LTL"),
        Examination("LTLFireability", "LTLF", "LTL"),
        Examination("UpperBounds", "UB", "upper bounds"),
        Examination("ReachabilityDeadlock", "RD", _GLOBAL, _DEADLOCK),
        Examination("Liveness", "L", _GLOBAL, "<liveness/>"),
        Examination("QuasiLiveness", "QL", _GLOBAL, "<quasi-liveness/>"),
        Examination("StableMarking", "SM", _GLOBAL, "<stable-marking/>"),
        Examination(
            "OneSafe", "OS", _GLOBAL, "<k-safe><integer-constant>1</integer-constant></k-safe>"
        ),
        Examination("StateSpace", "SS", "state space"),
    )
}

_EXACT = re.compile(r"TRUE|FALSE|\d+|\+?inf")
"""Other entries of a consensus are `?`, -1 and rounded figures."""


class Contest:
    """The cases name files inside an archive, and must go through `unpack` before they are run."""

    def __init__(self, folder: Path, patterns: Sequence[str], examinations: Sequence[str]) -> None:
        self._inputs = folder / "INPUTS"
        names = sorted(path.stem for path in self._inputs.glob("*.tgz"))
        self._instances = [n for n in names if any(fnmatchcase(n, p) for p in patterns)]
        if not self._instances:
            raise BenchmarkError(f"no NAME.tgz in {self._inputs} matches {' '.join(patterns)}")
        self._examinations = [EXAMINATIONS[name] for name in examinations]
        self._consensus = _read_archive(folder / "oracle.tar.gz", ["*.out"])

    def draw(self, size: int, seed: int) -> list[Case]:
        """Single queries, equally many of each group. A longer draw extends a shorter one."""
        generator = random.Random(seed)
        groups = dict.fromkeys(examination.group for examination in self._examinations)
        cases = []
        for group in islice(cycle(groups), size):
            instance = generator.choice(self._instances)
            examination = generator.choice([e for e in self._examinations if e.group == group])
            number = generator.randint(1, QUERIES_IN_A_FILE)
            cases.append(self._case(instance, examination, number))
        return cases

    def smallest_of_each_family(self, size: int | None, seed: int) -> list[Case]:
        """Whole examinations on `size` families in seeded order.

        The coloured and the P/T form of a model are two families.
        """
        smallest: dict[str, str] = {}
        for name in sorted(self._instances, key=lambda n: [*map(int, re.findall(r"\d+", n))]):
            smallest.setdefault(re.sub(r"(-PT|-COL)-.*", r"\1", name), name)
        instances = sample(sorted(smallest.values()), size, seed)
        return [self._case(name, e) for name in instances for e in self._examinations]

    def query_files(self) -> list[Case]:
        examinations = [e for e in self._examinations if e.has_file]
        return [self._case(name, e) for name in self._instances for e in examinations]

    def _case(self, instance: str, examination: Examination, number: int | None = None) -> Case:
        name, model = f"{instance} {examination.name}", self._inputs / instance / "model.pnml"
        query = model.with_name(f"{examination.name}.xml")
        if examination.formula:
            return Case(name, model, query, ("-x", "1"), group=examination.group)
        if not examination.has_file:
            return Case(name, model, None, ("-e",), group=examination.group, questions=(STATES,))
        logic = ("-ltl",) if examination.group == "LTL" else ()
        whole = Case(name, model, query, logic, group=examination.group)
        if number is None:
            return whole
        return replace(whole, name=f"{name} {number}", flags=(*logic, "-x", str(number)))

    def unpack(self, case: Case, scratch: Path) -> Case:
        """`case` with its files in `scratch`, and with the consensus."""
        examination = EXAMINATIONS[case.query.stem if case.query else "StateSpace"]
        wanted = ["model.pnml", *([f"{examination.name}.xml"] if examination.has_file else [])]
        files = _read_archive(self._inputs / f"{case.instance}.tgz", wanted)
        if examination.formula:
            text = property_set(examination.name, examination.formula)
            files[f"{examination.name}.xml"] = text.encode()
        for name, content in files.items():
            (scratch / name).write_bytes(content)
        consensus = self._consensus.get(f"{case.instance}-{examination.short_name}.out", b"")
        rows = re.findall(r"^(?:FORMULA|STATE_SPACE) (\S+) (\S+)", consensus.decode(), re.M)
        case = replace(case, model=scratch / "model.pnml")
        if case.query is None:
            return replace(case, expected={k: v for k, v in rows if _EXACT.fullmatch(v)})
        ids = re.findall(r"<id>\s*(.*?)\s*</id>", files[case.query.name].decode())
        # The consensus is in the order of the sorted ids, and does not repeat them exactly.
        values = (value for _, value in rows)
        known = {k: v for k, v in zip(sorted(ids), values, strict=False) if _EXACT.fullmatch(v)}
        numbers = ",".join(str(number) for number in range(1, len(ids) + 1))
        case = replace(case, query=scratch / case.query.name, expected=known, questions=(*ids,))
        if "-x" in case.flags:
            return alone(case, int(case.flags[-1]))
        return replace(case, flags=(*case.flags, "-x", numbers))


def alone(case: Case, number: int) -> Case:
    """One query of an unpacked file, counted from 1."""
    value = case.expected.get(case.questions[number - 1])
    return replace(
        case,
        flags=(*case.flags[:-1], str(number)),
        expected={VERDICT: value} if value else {},
        questions=(VERDICT,),
    )


def _read_archive(path: Path, patterns: Sequence[str]) -> dict[str, bytes]:
    """The files whose names match, without their folders. Each pattern must match."""
    files = {}
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                name = member.name.rpartition("/")[2]
                wanted = any(fnmatchcase(name, pattern) for pattern in patterns)
                if wanted and (content := archive.extractfile(member)):
                    files[name] = content.read()
    except (tarfile.TarError, EOFError) as error:
        raise BenchmarkError(f"cannot read {path}: {error}") from error
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in files):
            raise BenchmarkError(f"{path} has no {pattern}")
    return files
