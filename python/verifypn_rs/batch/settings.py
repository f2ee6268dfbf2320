"""What is the same for every case of a batch."""

import re
from dataclasses import dataclass

_TIME_UNITS = {"": 1, "s": 1, "ms": 1e-3, "m": 60, "h": 3600}
_SIZE_UNITS = {
    f"{prefix}{suffix}": 1024**power
    for power, prefix in enumerate(["", "k", "m", "g", "t"])
    for suffix in ("", "b", "ib")
}
_LEAST_MEMORY = 1 << 20


@dataclass(frozen=True)
class Settings:
    time_limit: float
    """Seconds, or 0 for no limit."""
    memory_limit: int | None
    """Bytes, 0 for no limit, or None for a share of the worker's memory."""
    engine: str | None = None
    against: str | None = None
    thorough: bool = False


def seconds(text: str) -> float:
    """Reads a time as the engine does."""
    number, unit = _split(text)
    if number is None or unit not in _TIME_UNITS:
        raise ValueError(f"{text!r} is not seconds, or a time such as 500ms, 10m or 2h")
    return number * _TIME_UNITS[unit]


def size(text: str) -> int:
    """Reads a size as the engine does."""
    number, unit = _split(text)
    if number is None or unit not in _SIZE_UNITS or 0 < number * _SIZE_UNITS[unit] < _LEAST_MEMORY:
        raise ValueError(f"{text!r} is not a size of at least 1M, such as 200M or 1.5G")
    return int(number * _SIZE_UNITS[unit])


def _split(text: str) -> tuple[float | None, str]:
    found = re.fullmatch(r"(\d{1,18}(?:\.\d*)?|\.\d+)([a-z]*)", text.lower(), re.ASCII)
    return (float(found[1]), found[2]) if found else (None, "")
