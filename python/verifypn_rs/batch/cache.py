"""A worker's copies of input files, by digest."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

CAPACITY = 1 << 30
"""Bytes. The cases of one net come together, so a net that is dropped is not needed again."""


class Cache:
    def __init__(self, folder: Path, capacity: int = CAPACITY) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._room = capacity
        self._sizes: dict[str, int] = {}
        """The least recently used file comes first."""
        self._users = Counter[str]()
        self._lock = threading.Lock()

    @contextmanager
    def file(self, digest: str, fetch: Callable[[], bytes]) -> Iterator[Path]:
        """The file stays while the block runs. Only the first of its users fetches it."""
        path = self._folder / digest
        with self._lock:
            if digest not in self._sizes:
                self._sizes[digest] = path.write_bytes(fetch())
                self._room -= self._sizes[digest]
            self._sizes[digest] = self._sizes.pop(digest)
            self._users[digest] += 1
            self._evict()
        try:
            yield path
        finally:
            with self._lock:
                self._users -= Counter([digest])

    def _evict(self) -> None:
        while self._room < 0 and (unused := next(self._unused(), None)):
            self._room += self._sizes.pop(unused)
            (self._folder / unused).unlink(missing_ok=True)

    def _unused(self) -> Iterator[str]:
        return (digest for digest in self._sizes if digest not in self._users)
