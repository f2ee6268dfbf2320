"""Reads a batch with `verifypn-audit cases`, and keeps its cases on disk."""

import hashlib
import json
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import programs
from ..errors import Error, ending, error_in
from .settings import Settings

_KEY_DIGITS = 32

_TABLES = """
PRAGMA journal_mode = OFF;
CREATE TABLE files (path TEXT UNIQUE, digest TEXT, size INTEGER);
CREATE TABLE cases (key TEXT PRIMARY KEY, net INTEGER, description TEXT, result INTEGER);
"""


@dataclass(frozen=True)
class InputFile:
    position: int
    """Which of the case's arguments names it."""
    path: str
    digest: str


@dataclass(frozen=True)
class Case:
    key: str
    """A digest of all that decides the result: the arguments, the files and the settings."""
    name: str
    arguments: Sequence[str]
    inputs: Sequence[InputFile]
    outputs: Sequence[int]
    """Which of the arguments name a file to write."""


class Cases:
    """The cases of a batch, each with the offset of its line in the results if it has one.

    They are in a temporary database, so that a larger batch takes no more memory.
    """

    def __init__(self, path: Path, flags: Sequence[str], settings: Settings) -> None:
        self._database = sqlite3.connect("")
        self._database.executescript(_TABLES)
        self._terms = [asdict(settings), _digests_of_programs(settings)]
        for listed in _listing(path, flags):
            self._add(listed)

    def _add(self, listed: Mapping[str, Any]) -> None:
        name, arguments = listed["name"], listed["arguments"]
        inputs, sizes = [], []
        for position in listed["inputs"]:
            path = str(Path(listed["folder"], arguments[position]))
            number, digest, size = self._file(path)
            inputs.append((position, path, digest))
            sizes.append((size, number))
        identity = json.dumps([name, arguments, [digest for *_, digest in inputs], self._terms])
        key = hashlib.sha256(identity.encode()).hexdigest()[:_KEY_DIGITS]
        description = json.dumps([name, arguments, inputs, listed["outputs"]])
        _, net = max(sizes, default=(0, 0))
        self._database.execute("INSERT INTO cases VALUES (?, ?, ?, NULL)", (key, net, description))

    def _file(self, path: str) -> tuple[int, str, int]:
        """Its number, digest and size. A file is read once, however many cases name it."""
        select = "SELECT rowid, digest, size FROM files WHERE path = ?"
        if (row := self._database.execute(select, (path,)).fetchone()) is None:
            values = (path, _digest(path), Path(path).stat().st_size)
            self._database.execute("INSERT INTO files VALUES (?, ?, ?)", values)
            row = self._database.execute(select, (path,)).fetchone()
        number, digest, size = row
        return number, digest, size

    def count(self) -> tuple[int, int]:
        """How many cases have a result, and how many there are."""
        done, total = self._database.execute("SELECT count(result), count() FROM cases").fetchone()
        return done, total

    def lacks_result(self, key: str) -> bool:
        select = "SELECT 1 FROM cases WHERE key = ? AND result IS NULL"
        return self._database.execute(select, (key,)).fetchone() is not None

    def set_result(self, key: str, offset: int) -> None:
        self._database.execute("UPDATE cases SET result = ? WHERE key = ?", (offset, key))

    def forget_results(self) -> None:
        self._database.execute("UPDATE cases SET result = NULL")

    def results(self) -> Iterator[int]:
        """The offsets, in the order of the batch."""
        select = "SELECT result FROM cases WHERE result IS NOT NULL ORDER BY rowid"
        return (offset for (offset,) in self._database.execute(select))

    def missing(self) -> Iterator[Case]:
        """Those without a result. The cases of one net come together."""
        select = "SELECT key, description FROM cases WHERE result IS NULL ORDER BY net, rowid"
        for key, description in self._database.execute(select):
            name, arguments, inputs, outputs = json.loads(description)
            yield Case(key, name, arguments, [InputFile(*file) for file in inputs], outputs)


def _listing(path: Path, flags: Sequence[str]) -> Iterator[dict[str, Any]]:
    word = f"./{path}" if str(path).startswith("-") else str(path)
    command = [programs.find(programs.AUDIT), "cases", word, "--", *flags]
    with tempfile.TemporaryFile() as listing:
        run = subprocess.run(command, stdout=listing, stderr=subprocess.PIPE, check=False)
        if run.returncode != 0:
            stderr = run.stderr.decode(errors="replace")
            raise Error(error_in(stderr) or ending(programs.AUDIT, run.returncode, stderr))
        listing.seek(0)
        yield from map(json.loads, listing)


def _digests_of_programs(settings: Settings) -> list[str | None]:
    """So that a rebuilt engine is noticed. One that only the workers have goes by its name."""
    names = [settings.engine or programs.find(programs.ENGINE), settings.against]
    return [_digest(path) if name and (path := shutil.which(name)) else None for name in names]


def _digest(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
