"""Cactus plots. This module needs matplotlib."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure


def cactus(path: Path, times: Mapping[str, Sequence[float]], unit: str = "Queries") -> None:
    """For each engine, the times of its answers in rising order."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(range(1, len(each) + 1), sorted(each))[0] for each in times.values()]
    # A dollar sign would start a formula.
    labels = [f"{name} ({len(each):,})".replace("$", r"\$") for name, each in times.items()]
    axes.set(xlabel=f"{unit} answered", ylabel="Time for each (s)", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend(lines, labels, loc="upper left", frameon=False)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    # A fixed salt and no date give the same file for the same figures.
    with matplotlib.rc_context({"svg.hashsalt": "benchmark", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
