"""Reorders a PNML file, so that no result depends on the order in which its author wrote it."""

import gzip
import random
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from xml.parsers import expat

from .errors import BenchmarkError

NODES = ("place", "transition", "arc", "inputArc", "outputArc", "inhibitorArc")

Span = tuple[int, int]


def shuffled_pnml(model: Path, seed: int) -> bytes:
    """The same net, with the places, transitions and arcs of each page in a seeded order."""
    text = model.read_bytes()
    if model.suffix == ".gz":
        text = gzip.decompress(text)
    try:
        groups = _nodes(text)
    except expat.ExpatError as error:
        raise BenchmarkError(f"cannot shuffle {model}: {error}") from error
    generator = random.Random(seed)
    moves: list[tuple[Span, Span]] = []
    for spans in groups:
        moves += zip(spans, generator.sample(spans, len(spans)), strict=True)
    pieces, done = [], 0
    for (start, end), (source_start, source_end) in sorted(moves):
        pieces += [text[done:start], text[source_start:source_end]]
        done = end
    return b"".join([*pieces, text[done:]])


def _nodes(text: bytes) -> list[list[Span]]:
    """For each page and kind of node, the bytes from each node's start to the next tag after it.

    Building a tree would take longer than solving most games.
    """
    parser = expat.ParserCreate()
    children: list[list[tuple[str, int]]] = [[]]
    groups: list[list[Span]] = []

    def start(tag: str, _attributes: object) -> None:
        children[-1].append((tag.rpartition(":")[2], parser.CurrentByteIndex))
        children.append([])

    def end(_tag: str) -> None:
        inside = children.pop()
        if children[-1][-1][0] in ("net", "page"):
            spans = defaultdict(list)
            for (tag, begin), (_, stop) in pairwise([*inside, ("", parser.CurrentByteIndex)]):
                spans[tag].append((begin, stop))
            groups.extend(spans[tag] for tag in NODES)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.Parse(text, True)
    return groups
