"""Draws bar charts. This module needs matplotlib."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from verifypn_rs.plot import save

from .runner import Result, Status


def bars(path: Path, names: Sequence[str], series: Mapping[str, Sequence[Result]]) -> None:
    """One group of bars for each name, with one bar from each series."""
    figure = Figure(figsize=(10, 1.4 + 0.14 * len(names) * (len(series) + 1)), layout="constrained")
    time_axes, memory_axes = figure.subplots(1, 2, sharey=True)
    height = 1 / (len(series) + 1)
    for index, (label, results) in enumerate(series.items()):
        rows = [row + (index - (len(series) - 1) / 2) * height for row in range(len(names))]
        times = [0 if result.status is Status.FAILED else result.seconds for result in results]
        drawn = time_axes.barh(rows, times, height, label=label)
        notes = ["" if result.finished else result.status.value for result in results]
        time_axes.bar_label(drawn, notes, fontsize=7, padding=2)
        memory_axes.barh(rows, [(result.peak_kib or 0) / 1024 for result in results], height)
    time_axes.set_yticks(range(len(names)), names)
    time_axes.invert_yaxis()
    for axes, unit in ((time_axes, "Time (s)"), (memory_axes, "Peak memory (MiB)")):
        axes.set(xscale="log", xlabel=unit, axisbelow=True)
        axes.margins(x=0.15)
        axes.grid(axis="x", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(series), frameon=False)
    save(figure, path)
