"""Builds P/T nets and games, and writes them as PNML."""

import difflib
import operator
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from html import escape
from itertools import count
from pathlib import Path

Arcs = str | Iterable[str] | Mapping[str, int]
"""One place, a list of places, or places with their weights. A place listed twice has weight 2."""

_NAME = re.compile("[^\\s\x00-\x1f\ud800-\udfff\ufffe\uffff]+")


class Player(StrEnum):
    CONTROLLER = "controller"
    ENVIRONMENT = "environment"


@dataclass(frozen=True)
class _Transition:
    player: Player
    inputs: Counter[str]
    outputs: Counter[str]
    inhibitors: Counter[str]


class Net:
    """A P/T net with weighted and inhibitor arcs. In a game, each transition belongs to a player.

    Places and transitions are known by their names. A mistake raises ValueError at once.

    >>> net = Net()
    >>> ready, done = net.place("ready", 1), net.place("done")
    >>> net.transition("work", ready, done)
    'work'
    """

    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._transitions: dict[str, _Transition] = {}

    @property
    def places(self) -> list[str]:
        return list(self._places)

    @property
    def transitions(self) -> list[str]:
        return list(self._transitions)

    def place(self, name: str, tokens: int = 0) -> str:
        """Adds a place with its initial tokens, and returns its name."""
        self._check_new(name)
        self._places[name] = _at_least(0, tokens, f"the tokens of {name!r}")
        return name

    def transition(
        self,
        name: str,
        inputs: Arcs = (),
        outputs: Arcs = (),
        inhibitors: Arcs = (),
        *,
        player: Player | str = Player.CONTROLLER,
    ) -> str:
        """Adds a transition with its arcs, and returns its name.

        An inhibitor disables it while that place has at least as many tokens as the arc's weight.
        """
        self._check_new(name)
        weights = [self._weights(arcs) for arcs in (inputs, outputs, inhibitors)]
        self._transitions[name] = _Transition(Player(player), *weights)
        return name

    def arc(self, source: str, target: str, weight: int = 1) -> None:
        """Joins a place and a transition, in either direction. Parallel arcs add up."""
        if source in self._transitions:
            self._transitions[source].outputs.update(self._weights({target: weight}))
        else:
            added = self._weights({source: weight})
            self._transition(target).inputs.update(added)

    def inhibitor(self, place: str, transition: str, weight: int = 1) -> None:
        """Disables `transition` while `place` has at least `weight` tokens."""
        added = self._weights({place: weight})[place]
        inhibitors = self._transition(transition).inhibitors
        inhibitors[place] = min(added, inhibitors.get(place, added))

    def pnml(self) -> str:
        """The net in the PNML that verifypn-rs and verifypn read."""
        return "".join(f"{line}\n" for line in self._lines())

    def write(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.pnml(), encoding="utf-8")

    def __repr__(self) -> str:
        return f"<Net with {len(self._places)} places and {len(self._transitions)} transitions>"

    def _lines(self) -> Iterator[str]:
        ids = (name for n in count() if not self._has(name := f"id{n}"))
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield '<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">'
        yield f'<net id="{next(ids)}" type="http://www.pnml.org/version-2009/grammar/ptnet">'
        yield f'<page id="{next(ids)}">'
        for name, tokens in self._places.items():
            marking = f"<initialMarking><text>{tokens}</text></initialMarking>" if tokens else ""
            yield f'<place id="{escape(name)}">{marking}</place>'
        for name, transition in self._transitions.items():
            player = (
                f"<player><value>{int(transition.player is Player.ENVIRONMENT)}</value></player>"
            )
            yield f'<transition id="{escape(name)}">{player}</transition>'
        for source, target, weight, kind in self._arcs():
            yield (
                f'<arc id="{next(ids)}" source="{escape(source)}" target="{escape(target)}" '
                f'type="{kind}"><inscription><text>{weight}</text></inscription></arc>'
            )
        yield "</page></net></pnml>"

    def _arcs(self) -> Iterator[tuple[str, str, int, str]]:
        for name, transition in self._transitions.items():
            yield from ((p, name, w, "normal") for p, w in transition.inputs.items())
            yield from ((name, p, w, "normal") for p, w in transition.outputs.items())
            yield from ((p, name, w, "inhibitor") for p, w in transition.inhibitors.items())

    def _has(self, name: str) -> bool:
        return name in self._places or name in self._transitions

    def _check_new(self, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise ValueError(f"the name {name!r} is empty, or has a space or a control character")
        if self._has(name):
            raise ValueError(f"the name {name!r} is taken")

    def _transition(self, name: str) -> _Transition:
        _check_known("transition", name, self._transitions)
        return self._transitions[name]

    def _weights(self, arcs: Arcs) -> Counter[str]:
        given = (
            arcs
            if isinstance(arcs, Mapping)
            else Counter([arcs] if isinstance(arcs, str) else arcs)
        )
        weights = Counter[str]()
        for place, weight in given.items():
            _check_known("place", place, self._places)
            weights[place] = _at_least(1, weight, f"the weight of an arc at {place!r}")
        return weights


def _at_least(least: int, number: int, what: str) -> int:
    whole = int(operator.index(number))
    if whole < least:
        raise ValueError(f"{what} must be at least {least}, not {whole}")
    return whole


def _check_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        similar = difflib.get_close_matches(str(name), known, n=1)
        hint = f"; did you mean {similar[0]!r}?" if similar else ""
        raise ValueError(f"there is no {kind} {name!r}{hint}")
