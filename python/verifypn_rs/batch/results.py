"""The results file, which has one line for each finished case of the present batch.

Lines of other inputs or flags move to a second file, and come back when they fit again. Both files
only grow by whole lines or are replaced whole, so a kill at any moment loses no finished line.
"""

import fcntl
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from ..errors import Error
from .cases import Cases
from .records import FAILED, SCHEMA, Outcome, Record

_OPENING = b'{"schema":%d,"key":' % SCHEMA


class Results:
    def __init__(self, path: Path, closing: ExitStack) -> None:
        """Opens and locks the file until `closing` ends."""
        if path.exists() and not path.is_file():
            raise Error(f"{path}: results need a regular file")
        self._closing = closing
        self._path = path.resolve() if path.is_symlink() else path
        self._file = self._lock(self._path)
        self.old_path = self._path.with_name(f"{self._path.name}.old")
        self._folder = self._path.with_name(f"{self._path.name}.files")

    def _lock(self, path: Path) -> BinaryIO:
        file = self._closing.enter_context(path.open("a+b"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Error(f"{self._path}: another verifypn-batch is writing to it") from None
        except OSError:
            # Some network file systems have no locks.
            pass
        return file

    def resume(self, cases: Cases, *, retry_failed: bool) -> int:
        """Tells `cases` which of them are done. Returns how many lines moved out."""

        def fits(record: Record) -> bool:
            is_retried = retry_failed and record["status"] == FAILED
            return not is_retried and cases.lacks_result(record["key"])

        outdated = 0
        for offset, _, record in _lines(self._file, self._path):
            if fits(record):
                cases.set_result(record["key"], offset)
            else:
                outdated += 1
        if self.old_path.exists():
            self._take_back(cases)
        if outdated:
            self._move_out(cases, fits)
        return outdated

    def _take_back(self, cases: Cases) -> None:
        with self.old_path.open("a+b") as old:
            for _, line, record in _lines(old, self.old_path):
                if record["status"] != FAILED and cases.lacks_result(record["key"]):
                    cases.set_result(record["key"], _append(self._file, line))

    def _move_out(self, cases: Cases, fits: Callable[[Record], bool]) -> None:
        cases.forget_results()
        draft = self._path.with_name(f"{self._path.name}.new")
        kept = self._lock(draft)
        kept.truncate(0)
        with self.old_path.open("ab") as old:
            for _, line, record in _lines(self._file, self._path):
                if fits(record):
                    cases.set_result(record["key"], _append(kept, line))
                else:
                    _append(old, line)
            os.fsync(old.fileno())
        os.fsync(kept.fileno())
        shutil.copymode(self._path, draft)
        draft.replace(self._path)
        self._file = kept

    def add(self, outcome: Outcome) -> int:
        """Saves the files of a case and then its line, whose offset this returns."""
        record = outcome.record
        for name, content in outcome.files.items():
            folder = self._folder / record["key"]
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / Path(name).name
            path.write_bytes(content)
            record.setdefault("files", []).append(str(path.relative_to(self._folder.parent)))
        return _append(self._file, json.dumps(record, separators=(",", ":")).encode() + b"\n")

    def records(self, cases: Cases) -> Iterator[Record]:
        """In the order of the batch."""
        for offset in cases.results():
            self._file.seek(offset)
            yield json.loads(self._file.readline())


def _append(file: BinaryIO, line: bytes) -> int:
    offset = file.seek(0, os.SEEK_END)
    file.write(line)
    file.flush()
    return offset


def _lines(file: BinaryIO, path: Path) -> Iterator[tuple[int, bytes, Record]]:
    """Each line with its offset and record. Removes a last line that a kill cut short."""
    offset = file.seek(0)
    for number, line in enumerate(file, start=1):
        is_whole = line.endswith(b"\n")
        if not is_whole and _OPENING.startswith(line[: len(_OPENING)]):
            file.truncate(offset)
        elif is_whole and (record := _record(line)):
            yield offset, line, record
        elif line.strip():
            raise Error(f"{path}:{number}: this is no result of verifypn-batch", [str(path)])
        offset += len(line)


def _record(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or record.get("schema") != SCHEMA:
        return None
    has_members = all(isinstance(record.get(name), str) for name in ("key", "name", "status"))
    return record if has_members else None
