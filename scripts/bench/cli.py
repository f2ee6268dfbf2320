"""Runs a subcommand, and turns its outcome into a report and an exit status."""

import importlib.util
import shutil
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from . import arguments, families, hardware
from .commands import Context
from .errors import BenchmarkError
from .process import Limit, gnu_time
from .runner import OURS, PREVIOUS, VERIFYPN, Engine, Runner
from .shuffle import shuffled_pnml


def main(argv: Sequence[str] | None = None) -> int:
    options = arguments.parser().parse_args(argv)
    # Engines run in their own process groups, so these must unwind to stop them, as Ctrl-C does.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        return _generate(options) if options.command == "generate" else _benchmark(options)
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _generate(options: Namespace) -> int:
    families.write(options.game, options.folder)
    if options.shuffle is not None:
        model = options.folder / "model.pnml"
        model.write_bytes(shuffled_pnml(model, options.shuffle))
    return 0


def _benchmark(options: Namespace) -> int:
    engines = _engines(options)
    _check_outputs(options)
    if not gnu_time():
        print("warning: memory is not measured, as GNU time is not installed", file=sys.stderr)

    limit = Limit(options.timeout, options.jobs > 1 if options.cpu is None else options.cpu)
    runner = Runner(limit, options.repeats, options.budget, options.jobs)
    with tempfile.TemporaryDirectory(prefix="benchmark-") as scratch:
        blocks = options.run(Context(options, runner, engines, Path(scratch)))
    blocks += [*runner.notes, _method(options, runner.limit)]
    if runner.problems:
        blocks += ["## Problems", "\n".join(f"- {problem}" for problem in runner.problems)]
    report = "\n\n".join(blocks) + "\n"
    if options.out:
        options.out.write_text(report)
    else:
        sys.stdout.write(report)
    for problem in runner.problems:
        print(f"problem: {problem}", file=sys.stderr)
    return 1 if runner.problems else 0


def _engines(options: Namespace) -> list[Engine]:
    flags = tuple(options.flags)
    given = [
        (OURS, options.engine, flags, "run `cargo build --release` or set --engine"),
        (PREVIOUS, options.previous, flags, "check --previous"),
        (VERIFYPN, options.verifypn, (), "check --verifypn"),
    ]
    engines = [
        Engine(name, _executable(path, advice), extra)
        for name, path, extra, advice in given
        if path and options.only in (None, name)
    ]
    if not engines:
        raise BenchmarkError(f"--only {options.only} needs --{options.only}")
    return engines


def _check_outputs(options: Namespace) -> None:
    if options.plot and options.plot.suffix not in (".svg", ".png"):
        raise BenchmarkError(f"--plot takes an .svg or .png file, not {options.plot}")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        raise BenchmarkError("--plot needs matplotlib: pip install matplotlib")
    for path in filter(None, (options.out, options.plot, options.results)):
        if path.is_dir() or not path.parent.is_dir():
            raise BenchmarkError(f"cannot write {path}: name a file in a folder that exists")


def _executable(path: Path, advice: str) -> Path:
    found = shutil.which(path.absolute()) or shutil.which(path)
    if not found:
        raise BenchmarkError(f"{path} is not an executable file; {advice}")
    return Path(found)


def _method(options: Namespace, limit: Limit) -> str:
    text = (
        f"Measured on {hardware.describe()}. Times are those of the whole process, stopped at "
        f"{limit}; where a short run is repeated, the median counts."
    )
    if options.jobs > 1:
        text += f" {options.jobs} cases ran at a time."
    if options.flags:
        text += f" Our builds also get `{' '.join(options.flags)}`."
    if options.shuffle is not None:
        text += f" Places, transitions and arcs are shuffled with seed {options.shuffle}."
    return text
