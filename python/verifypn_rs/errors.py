"""The errors and warnings of the programs, as Python values."""

import re
import signal
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .answers import Answer


class Error(Exception):
    """A program refused its input, or could not finish. The text is its whole message."""

    file: str | None = None
    """The file at fault. Input given as text is called `<model>` or `<query>`."""
    line: int | None = None
    column: int | None = None
    cause: str
    hint: str | None = None
    answers: "tuple[Answer, ...]" = ()
    """Those that were known before the error, as when a limit ends the writing of a strategy."""

    def __init__(self, message: str, files: Iterable[str] = ()) -> None:
        """`files` are the names with which the message may start."""
        super().__init__(message)
        self.cause = message.partition("\n")[0]
        if hint := re.search(r"^  hint: (.*)", message, re.MULTILINE):
            self.hint = hint[1]
        for file in files:
            if found := re.match(rf"{re.escape(file)}(?::(\d+):(\d+))?: (.*)", message):
                self.file, self.cause = file, found[3]
                if found[1]:
                    self.line, self.column = int(found[1]), int(found[2])
                break


class EngineWarning(UserWarning):
    """Something to know about an input that was read all the same."""


def warnings_in(stderr: str) -> list[str]:
    return re.findall(r"^WARNING: (.*)", stderr, re.MULTILINE)


def error_in(stderr: str) -> str | None:
    """The message of a program that reported an error."""
    found = re.search(r"^(?:ERROR|error): (.*)", stderr, re.MULTILINE | re.DOTALL)
    return found[1].rstrip() if found else None


def ending(program: str, status: int, stderr: str) -> str:
    """Describes a program that ended without its answer and without a message of its own."""
    how = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
    return ": ".join([f"{program} ended with {how}", *stderr.strip().splitlines()[-1:]])
