"""The command line of `verifypn-batch`."""

import asyncio
import importlib.util
import os
import shutil
import signal
import sqlite3
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

from ..errors import Error
from . import report, settings
from .cases import Cases
from .records import BAD_STATUSES, Outcome
from .results import Results
from .settings import Settings

T = TypeVar("T")

_GOOD, _BAD, _TROUBLE = 0, 1, 2
_SIGNAL_STATUS = 128

_USAGE = "%(prog)s MANIFEST --out FILE [options] [-- FLAGS...]"
_DESCRIPTION = """Runs verifypn-rs on each case of a batch, on a Dask cluster. FLAGS are added to
every case. Run again, it does only the cases that are missing or have changed."""
_EPILOG = """Exit status: 0 if every case is answered, undecided or the same; 1 if one has an error,
failed or differs; 2 if the batch could not be run."""


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if "--" in words else len(words)
    options = _parser().parse_args(words[:end])
    try:
        _check(options)
        return _batch(options, words[end + 1 :])
    except (Error, OSError, sqlite3.Error) as error:
        _say(f"ERROR: {error}")
        return _TROUBLE
    except KeyboardInterrupt:
        return _SIGNAL_STATUS + signal.SIGINT


def _parser() -> ArgumentParser:
    parser = ArgumentParser("verifypn-batch", _USAGE, _DESCRIPTION, _EPILOG)
    add = parser.add_argument
    add("manifest", type=Path, metavar="MANIFEST", help="a manifest, a table or a folder")
    add("--out", type=Path, required=True, metavar="FILE", help="gets a line of JSON for each case")
    add("--csv", type=Path, metavar="FILE", help="also write a table")
    add("--plot", type=Path, metavar="FILE", help="also draw a cactus plot, as .svg or .png")
    add("--retry-failed", action="store_true", help="run the failed cases again")

    add = parser.add_argument_group("cluster").add_mutually_exclusive_group().add_argument
    text = "start a local cluster with this many workers (default: one for each core)"
    add("--workers", type=_reading(_count), metavar="N", help=text)
    add("--scheduler", metavar="ADDRESS", help="join the cluster of this scheduler")

    add = parser.add_argument_group("each case").add_argument
    text = "such as 90 or 2h; 0 for none (default: 5m)"
    add("--time-limit", type=_reading(settings.seconds), default="5m", metavar="TIME", help=text)
    text = "such as 2G; 0 for none (default: a share of the worker's memory)"
    add("--memory-limit", type=_reading(settings.size), metavar="SIZE", help=text)
    text = "compare with this engine, as verifypn-audit diff does"
    add("--against", type=_program, metavar="ENGINE", help=text)
    add("--thorough", action="store_true", help="with --against, also settle equal answers")
    text = "our engine (default: the verifypn-rs that is installed on each worker)"
    add("--engine", type=_program, metavar="ENGINE", help=text)
    return parser


def _reading(read: Callable[[str], T]) -> Callable[[str], T]:
    """Makes argparse show the message of a ValueError."""

    def checked(text: str) -> T:
        try:
            return read(text)
        except ValueError as error:
            raise ArgumentTypeError(error) from None

    return checked


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ValueError(f"{text!r} is not a positive whole number")
    return int(text)


def _program(text: str) -> str:
    """A bare name is left for the PATH of each worker, unless it is a file here."""
    is_bare = os.sep not in text and (shutil.which(text) or not Path(text).is_file())
    return text if is_bare else str(Path(text).absolute())


def _check(options: Namespace) -> None:
    """Refuses at once what would otherwise fail after the last case."""
    needed = ["distributed", "tqdm", *(["matplotlib"] if options.plot else [])]
    if not all(map(importlib.util.find_spec, needed)):
        raise Error("verifypn-batch needs the extra 'cluster' of the package verifypn-rs")
    if options.thorough and not options.against:
        raise Error("--thorough needs --against")
    if options.plot and options.plot.suffix not in (".svg", ".png"):
        raise Error(f"--plot takes an .svg or .png file, not {options.plot}")
    outputs = [path for path in (options.out, options.csv, options.plot) if path]
    for path in outputs:
        if path.is_dir() or not path.parent.is_dir():
            raise Error(f"cannot write {path}: name a file in a folder that exists")
    if len({path.resolve() for path in (options.manifest, *outputs)}) <= len(outputs):
        raise Error("the manifest, --out, --csv and --plot must be different files")
    for program in () if options.scheduler else (options.engine, options.against):
        if program and not shutil.which(program):
            raise Error(f"cannot run '{program}': there is no such program")


def _batch(options: Namespace, flags: Sequence[str]) -> int:
    terms = Settings(
        options.time_limit, options.memory_limit, options.engine, options.against, options.thorough
    )
    cases = Cases(options.manifest, flags, terms)
    with ExitStack() as closing:
        results = Results(options.out, closing)
        if outdated := results.resume(cases, retry_failed=options.retry_failed):
            _say(f"moved {report.counted(outdated, 'outdated result')} to {results.old_path}")
        done, total = cases.count()
        if done:
            _say(f"{done:,} of {report.counted(total, 'case')} done before")
        if done < total and (received := asyncio.run(_run(options, terms, cases, results))):
            done, _ = cases.count()
            _say(f"interrupted after {done:,} of {total:,} cases; the same command goes on")
            return _SIGNAL_STATUS + received
        if options.csv:
            report.write_table(options.csv, results.records(cases), compares=bool(terms.against))
        if options.plot:
            report.write_plot(options.plot, results.records(cases))
        lines, is_good = report.totals(results.records(cases))
    print("\n".join(lines))
    return _GOOD if is_good else _BAD


async def _run(options: Namespace, terms: Settings, cases: Cases, results: Results) -> int:
    """Returns the signal that ended the run early, or 0."""
    work = asyncio.create_task(_run_missing(options, terms, cases, results))
    received = []

    def interrupt(number: int) -> None:
        received.append(number)
        work.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, interrupt, number)
    try:
        await work
    except asyncio.CancelledError:
        if not received:
            raise Error("the connection to the scheduler was lost") from None
    return received[0] if received else 0


async def _run_missing(options: Namespace, terms: Settings, cases: Cases, results: Results) -> None:
    # These belong to the extra, which --help and a finished batch do without.
    from dask.system import CPU_COUNT
    from tqdm import tqdm

    from . import cluster

    done, total = cases.count()
    if options.scheduler:
        connection = cluster.joined(options.scheduler)
    else:
        connection = cluster.local(min(options.workers or CPU_COUNT, total - done))
    bad = 0
    is_waiting = False

    def on_outcome(outcome: Outcome) -> None:
        nonlocal bad
        cases.set_result(outcome.record["key"], results.add(outcome))
        bad += outcome.record["status"] in BAD_STATUSES
        bar.update()

    def on_threads(threads: int) -> None:
        nonlocal is_waiting
        if options.scheduler and not threads and not is_waiting:
            bar.write("waiting for a worker", file=sys.stderr)
        is_waiting = not threads
        bar.set_postfix(threads=threads, problems=bad)

    # With disable=None, only a terminal gets the bar.
    with tqdm(initial=done, total=total, unit="case", leave=False, disable=None) as bar:
        async with connection as client:
            dispatcher = cluster.Dispatcher(client, terms, options.out)
            await dispatcher.run(cases.missing(), on_outcome, on_threads)


def _say(message: str) -> None:
    print(message, file=sys.stderr)
