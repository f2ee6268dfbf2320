"""Runs a program on inputs that are files or text."""

import os
import re
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from . import programs
from .errors import EngineWarning, Error, ending, error_in, warnings_in
from .nets import Net

File = str | os.PathLike[str]
Query = str | bytes | os.PathLike[str]
"""A path, or the content of a file."""
Model = Query | Net

Quantity = float | str
"""Seconds or bytes, or text with a unit, such as "10m" or "2G"."""

MOST_OUTPUT = 1 << 30
"""The bytes that a program may print. As Python objects they take several times as much."""

_BLOCK_BYTES = 1 << 16

_QUERY_FILE = re.compile(r"[^<>=()?\n]*\.(?:q|xml|gz)|[^\s<>=()?]*[/\\][^\s<>=()?]*")
_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?)\s+encoding\s*=\s*(["']).*?\2""")


@dataclass(frozen=True)
class Input:
    """A file by its absolute path, or what a file would hold."""

    name: str
    """What messages call it."""
    source: Path | bytes = field(repr=False)
    stamp: tuple[int, int] | None = None

    @classmethod
    def file(cls, path: File) -> Self:
        return cls(os.fspath(path), Path(path).absolute(), _stamp(Path(path)))

    @classmethod
    def text(cls, name: str, content: str | bytes) -> Self:
        if isinstance(content, str):
            content = _ENCODING.sub(r"\1", content.removeprefix("\ufeff")).encode()
        return cls(name, content)

    @classmethod
    def model(cls, model: Model) -> Self:
        if isinstance(model, Net):
            return cls.text("<model>", model.pnml())
        if isinstance(model, bytes) or (isinstance(model, str) and re.match(r"\ufeff?\s*<", model)):
            return cls.text("<model>", model)
        return cls.file(model)

    @classmethod
    def query(cls, query: Query) -> Self:
        """A string is a path if there is such a file, or if it looks like a file's name."""
        if isinstance(query, bytes) or (isinstance(query, str) and not _names_a_file(query)):
            return cls.text("<query>", query)
        return cls.file(query)

    @property
    def is_missing(self) -> bool:
        return isinstance(self.source, Path) and self.stamp is None

    @property
    def has_changed(self) -> bool:
        return isinstance(self.source, Path) and _stamp(self.source) != self.stamp


def _names_a_file(text: str) -> bool:
    return bool(text) and bool(_QUERY_FILE.fullmatch(text) or _stamp(Path(text)))


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def model_and_query(model: Model, query: Query | None) -> tuple[Input, ...]:
    return Input.model(model), *([] if query is None else [Input.query(query)])


def options(values: Mapping[str, object]) -> list[str]:
    """Long flags with their values. None and False leave a flag out, and True gives it alone."""
    return [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in values.items()
        if value is not None and value is not False
    ]


def listed(values: int | str | Iterable[int] | Iterable[str] | None) -> str | None:
    if values is None:
        return None
    return ",".join(map(str, [values] if isinstance(values, int | str) else values))


def words(flags: Sequence[str]) -> list[str]:
    if isinstance(flags, str):
        raise TypeError(f"flags is a list of words, such as {flags.split()!r}")
    return [str(flag) for flag in flags]


class Workspace:
    """A temporary folder for one call. Messages name the inputs as the caller did."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._names: dict[str, str] = {}

    def path(self, given: Input) -> str:
        path = given.source
        if isinstance(path, bytes):
            content, path = path, self.folder / f"input-{len(self._names)}"
            path.write_bytes(content)
        self._names[str(path)] = given.name
        return str(path)

    def rename(self, text: str) -> str:
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text

    def run(self, command: Sequence[str]) -> subprocess.CompletedProcess[str]:
        """The program has ended when this returns or raises, as it does on Ctrl-C."""
        log = self.folder / "stderr"
        try:
            with log.open("wb") as file:
                # The engine ends when its output is closed, so also when this process is killed.
                child = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=file
                )
        except OSError as error:
            raise Error(f"cannot run {command[0]}: {error.strerror}") from error
        with child:
            try:
                stdout = _output(child)
                child.wait()
            finally:
                programs.stop(child)
        stderr = self.rename(log.read_text("utf-8", errors="replace"))
        return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)

    def error(self, run: subprocess.CompletedProcess[str]) -> Error:
        message = error_in(run.stderr) or ending(Path(run.args[0]).name, run.returncode, run.stderr)
        return Error(message, self._names.values())


def _output(child: subprocess.Popen[bytes]) -> str:
    """A table of moves can be far larger than the memory, so there is a limit."""
    output = bytearray()
    while child.stdout and (block := child.stdout.read(_BLOCK_BYTES)):
        output += block
        if len(output) > MOST_OUTPUT:
            raise Error(
                f"the output is over {MOST_OUTPUT >> 20:,} MiB\n"
                "  hint: for a large game, ask for strategy='compact'"
            )
    return output.decode(errors="replace")


@contextmanager
def workspace() -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="verifypn-rs-") as folder:
        yield Workspace(Path(folder))


def pass_on_warnings(run: subprocess.CompletedProcess[str]) -> None:
    """For the public functions, whose caller a warning then points at."""
    for message in warnings_in(run.stderr):
        warnings.warn(message, EngineWarning, stacklevel=3)
