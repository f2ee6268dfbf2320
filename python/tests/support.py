"""What the tests share. They use the installed package and its programs."""

import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import psutil

from verifypn_rs import Net, programs

T = TypeVar("T")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
REROUTE = EXAMPLES / "reroute"

PATIENCE = 120
"""Seconds after which something that should happen at once is taken never to happen."""


def counter(tokens: int) -> Net:
    """Moves `tokens` tokens from `todo` to `done`, one at a time."""
    net = Net()
    net.transition("step", net.place("todo", tokens), net.place("done"))
    return net


def endless() -> tuple[Net, str, list[str]]:
    """A net, a query and flags with which only a limit ends the search."""
    net = Net()
    net.transition("grow", outputs=net.place("heap"))
    return net, "AG EF heap > 0", ["-r", "0", "-q", "0"]


def property_set(*formulas: str) -> str:
    properties = (
        f"<property><id>q{number}</id><formula>{formula}</formula></property>"
        for number, formula in enumerate(formulas, start=1)
    )
    return f"<property-set>{''.join(properties)}</property-set>"


def reaches(tokens: int) -> str:
    """The formula `EF done >= tokens`."""
    count = "<tokens-count><place>done</place></tokens-count>"
    test = f"<integer-le><integer-constant>{tokens}</integer-constant>{count}</integer-le>"
    return f"<exists-path><finally>{test}</finally></exists-path>"


def eventually(condition: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("it did not happen")
        time.sleep(0.05)
    return value


def has_ended(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def fake_engine(self, name: str, script: str) -> Path:
        """A shell script, in which `$real` is the engine and `$here` is the test's folder."""
        head = f"#!/bin/sh\nreal='{programs.find(programs.ENGINE)}'\nhere='{self.folder}'"
        path = self.write(name, f"{head}\n{script}\n")
        path.chmod(0o755)
        return path

    def liar(self) -> Path:
        flip = "s/ TRUE / FALSE /; s/is satisfied/is NOT satisfied/"
        return self.fake_engine("liar", f'"$real" "$@" | sed "{flip}"')
