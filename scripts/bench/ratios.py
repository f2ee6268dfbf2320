"""Ratios between runs, and their geometric means."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from .runner import Result, Status


@dataclass(frozen=True)
class Ratio:
    value: float
    bound: str = ""
    """">" or "<" if one side was stopped at the time limit."""

    def __str__(self) -> str:
        return f"{self.bound}{self.value:.2f}"


def of_time(numerator: Result, denominator: Result) -> Ratio | None:
    bound = {
        (Status.FINISHED, Status.FINISHED): "",
        (Status.TIMED_OUT, Status.FINISHED): ">",
        (Status.FINISHED, Status.TIMED_OUT): "<",
    }.get((numerator.status, denominator.status))
    return None if bound is None else Ratio(numerator.seconds / denominator.seconds, bound)


def of_counts(numerator: int | None, denominator: int | None) -> Ratio | None:
    return Ratio(numerator / denominator) if numerator and denominator else None


def of_memory(numerator: Result, denominator: Result) -> Ratio | None:
    finished = numerator.finished and denominator.finished
    return of_counts(numerator.peak_kib, denominator.peak_kib) if finished else None


def summary(title: str, ratios: Iterable[Ratio | None]) -> str:
    """A list item with the geometric mean, which also owns up to bounds and gaps."""
    every = list(ratios)
    known = sorted((ratio for ratio in every if ratio), key=lambda ratio: ratio.value)
    if not known:
        return f"- {title}: nothing to compare."
    mean = statistics.geometric_mean(ratio.value for ratio in known)
    text = (
        f"- {title}: geometric mean **{mean:.2f}** over {len(known)} of {len(every)}, "
        f"least {known[0]}, greatest {known[-1]}."
    )
    for bound, effect in ((">", "too low"), ("<", "too high")):
        if count := sum(ratio.bound == bound for ratio in known):
            text += f" {count} counted at the time limit, which makes the ratio {effect}."
    return text
