"""The command line's grammar and defaults."""

import math
import shlex
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Sequence
from pathlib import Path

from . import commands, families
from .contest import EXAMINATIONS
from .runner import OURS, PREVIOUS, VERIFYPN

DEFAULT_ENGINE = Path(__file__).resolve().parents[2] / "target" / "release" / "verifypn-rs"

GAMES = "AIM-4-40-3 FMS-8-8 MW-200000 NIM-7-49500 NIM-11-49500 OW-200000 PCS-3-3-50 RAIL-12-8"
HARD_GAMES = "PCS-5-3-40 PCS-8-2-24 FMS-30-30 AIM-8-30-3 RAIL-20-12 NIM-25-100000"
THREAD_GAMES = "FMS-22-22 MW-12000000 NIM-7-1000000 OW-2000000"
SCALING_GAMES = "OW-200000 OW-2000000 NIM-7-49500 NIM-7-495000 FMS-8-8 FMS-13-13"
STATE_SPACES = ("Kanban-PT-00005", "FMS-PT-00005", "MAPK-PT-00008", "Anderson-PT-06")

DESCRIPTION = """Benchmarks verifypn-rs, alone or beside verifypn, and prints Markdown tables.
The exit status is 1 if a run fails or answers disagree, and 2 if the benchmark cannot be run."""

_CONTEST_FOLDER = "has INPUTS/NAME.tgz and oracle.tar.gz"
_UPDATES_FOLDER = "the published network updates, with zoo_pn and zoo_results"

Add = Callable[[str, Callable[[commands.Context], list[str]], float, str], ArgumentParser]
"""Adds a subcommand, given its name, function, time limit and description."""


def parser() -> ArgumentParser:
    root = ArgumentParser(prog="benchmark.py", description=DESCRIPTION)
    subparsers = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(
        name: str, run: Callable[[commands.Context], list[str]], timeout: float, text: str
    ) -> ArgumentParser:
        sub = subparsers.add_parser(name, help=text, description=text)
        optional = ("verifypn", "previous", "only", "shuffle", "plot", "results")
        sub.set_defaults(run=run, jobs=1, **dict.fromkeys(optional))
        _add_common(sub, timeout)
        return sub

    _game_commands(add)
    _contest_commands(add)
    _corpus_commands(add)
    _evidence_commands(add)
    _batch_command(add)

    text = "write a game as model.pnml and query.xml"
    sub = subparsers.add_parser("generate", help=text, description=text)
    sub.add_argument("game", help=families.PATTERNS)
    sub.add_argument("folder", type=Path)
    sub.add_argument("--shuffle", type=int, metavar="SEED", help="reorder the nodes and arcs")
    return root


def _game_commands(add: Add) -> None:
    sub = add("games", commands.run_games, 40, "games, beside verifypn or another build")
    _add_engines(sub)
    _add_jobs(sub)
    _add_games(sub, GAMES)
    _add_shuffle(sub)
    sub.add_argument("--plot", type=Path, metavar="SVG", help="also draw time and memory")
    only = sub.add_mutually_exclusive_group()
    only.add_argument(
        "--only-finished",
        type=Path,
        metavar="TSV",
        help="keep the games that verifypn finished in this baseline, and skip its slower mode "
        "where that took longer than --timeout",
    )
    only.add_argument(
        "--only-unfinished", type=Path, metavar="TSV", help="keep the games that it did not finish"
    )

    sub = add("updates", commands.run_updates, 10, "the published network-update games")
    sub.add_argument("folder", type=Path, help=_UPDATES_FOLDER)
    _add_survey(sub)
    _add_draw(sub, ["*"])
    _add_shuffle(sub)

    sub = add("circuits", commands.run_circuits, 10, "games made from safety circuits")
    sub.add_argument("folder", type=Path, help="has cases.tsv: case, arguments and expected")
    _add_survey(sub)
    _add_draw(sub, ["*"])
    _add_shuffle(sub)

    sub = add("shuffles", commands.run_shuffles, 8, "games in several orders of the file")
    _add_games(sub, HARD_GAMES)
    _add_jobs(sub)
    sub.add_argument("--seeds", type=int, nargs="+", default=range(1, 6), help="default: 1 to 5")

    sub = add("stubborn", commands.run_stubborn, 20, "games with and without stubborn sets")
    _add_games(sub, GAMES)
    _add_shuffle(sub)

    sub = add("threads", commands.run_threads, 120, "games on one thread and on several")
    _add_games(sub, THREAD_GAMES)
    _add_shuffle(sub)
    sub.add_argument("--cores", type=_count, default=2, metavar="N", help="default: 2")

    sub = add("scaling", commands.run_scaling, 120, "games with ten times the markings")
    sub.add_argument(
        "--family",
        nargs="+",
        default=SCALING_GAMES.split(),
        metavar="GAME",
        help=f"pairs of a small and a large game (default: {SCALING_GAMES})",
    )
    _add_shuffle(sub)


def _contest_commands(add: Add) -> None:
    sub = add("contest", commands.run_contest, 5, "queries of the Model Checking Contest")
    _add_contest(sub)
    _add_draw(sub, ["*"], None, f"{commands.CONTEST_DRAW}, or with --smallest every family")
    _add_survey(sub)
    sub.add_argument(
        "--smallest",
        action="store_true",
        help="in place of a draw, run whole examinations on the smallest instance of each family",
    )

    text = "hard query files of the contest, against their queries alone"
    sub = add("sharing", commands.run_sharing, 8, text)
    _add_contest(sub)
    _add_draw(sub, ["*"], 20, "20 hard files")
    _add_jobs(sub)


def _corpus_commands(add: Add) -> None:
    sub = add("state-space", commands.run_state_space, 120, "whole state spaces (-e)")
    _add_verifypn(sub, required=True)
    _add_known(sub, STATE_SPACES)

    for logic in ("ctl", "ltl"):
        text = f"the {logic.upper()} queries in mcc that are slow for verifypn"
        sub = add(logic, commands.run_temporal, 10, text)
        _add_verifypn(sub, required=True)
        _add_known(sub, ["*-PT-*"])
        sub.add_argument(
            "--min-seconds", type=_seconds, default=1, metavar="S", help="what is slow (default: 1)"
        )

    sub = add("unfold", commands.run_unfold, 60, "unfolding of coloured nets")
    _add_verifypn(sub, required=True)
    _add_known(sub, ["mcc/*-COL-*"])

    sub = add("large", commands.run_large, 3, "queries answered in time on mcc-large")
    _add_survey(sub)
    _add_known(sub, ["*"], sample=160)
    _add_shuffle(sub)

    sub = add("corpus", commands.run_corpus, 10, "every known answer of a corpus")
    _add_survey(sub)
    _add_known(sub, ["*"])

    sub = add("overhead", commands.run_overhead, 3, "default flags against -r 0 -q 0")
    _add_known(sub, ["*"])


def _evidence_commands(add: Add) -> None:
    text = "the size of the winner's strategy, and the time to write and to check it"
    sub = add("strategies", commands.run_strategies, 20, text)
    _add_games(sub, GAMES)
    _add_shuffle(sub)
    _add_checking(sub, 60)
    sub.add_argument("--updates", type=Path, metavar="DIR", help=_UPDATES_FOLDER)
    sub.add_argument(
        "--format", choices=("compact", "json"), default="compact", help="json is verifypn's"
    )

    text = "certificates for the reachability queries that no trace proves"
    sub = add("certificates", commands.run_certificates, 5, text)
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("--corpus", type=Path, metavar="DIR", help="folder with expected.tsv")
    source.add_argument("--contest", type=Path, metavar="DIR", help=_CONTEST_FOLDER)
    _add_draw(sub, ["*-PT-*"], None, f"all of a corpus, or {commands.CONTEST_DRAW} of the contest")
    _add_shuffle(sub)
    _add_checking(sub, 10)


def _batch_command(add: Add) -> None:
    sub = add("batch", commands.run_batch, 3600, "verifypn-batch against a plain loop")
    sub.add_argument("--program", default="verifypn-batch", metavar="PATH", help="default: in PATH")
    sub.add_argument("--workers", type=_count, default=2, metavar="N", help="default: 2")
    sub.add_argument(
        "--cases",
        type=_count,
        nargs="+",
        default=[2000, 20000],
        metavar="N",
        help="the sizes of the batches (default: 2000 20000)",
    )


def _add_checking(sub: ArgumentParser, timeout: float) -> None:
    _add_jobs(sub)
    sub.add_argument(
        "--check-timeout",
        type=_seconds,
        default=timeout,
        metavar="S",
        help="time limit of the verifypn-audit beside the engine (default: %(default)s)",
    )


def _add_jobs(sub: ArgumentParser) -> None:
    sub.add_argument("--jobs", type=_count, default=1, metavar="N", help="cases to run at a time")


def _add_common(sub: ArgumentParser, timeout: float) -> None:
    sub.add_argument(
        "--engine",
        type=Path,
        default=DEFAULT_ENGINE,
        metavar="PATH",
        help="default: target/release/verifypn-rs",
    )
    sub.add_argument(
        "--flags", type=shlex.split, default=[], help="more flags for our builds: --flags='-z 2'"
    )
    sub.add_argument(
        "--timeout",
        type=_seconds,
        default=timeout,
        metavar="S",
        help="time limit of one run (default: %(default)s)",
    )
    sub.add_argument(
        "--cpu",
        action=BooleanOptionalAction,
        help="limit and measure CPU time in place of wall time (default: on the contest's queries, "
        "and with several jobs)",
    )
    sub.add_argument(
        "--repeats",
        type=_count,
        default=9,
        metavar="N",
        help="most repeats of a run that takes under a second (default: %(default)s)",
    )
    sub.add_argument("--budget", type=_seconds, metavar="S", help="start no case after this time")
    sub.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")


def _add_verifypn(sub: ArgumentParser, *, required: bool) -> None:
    sub.add_argument(
        "--verifypn",
        type=Path,
        required=required,
        metavar="PATH",
        help="the binary to compare with",
    )


def _add_engines(sub: ArgumentParser) -> None:
    _add_verifypn(sub, required=False)
    sub.add_argument("--previous", type=Path, metavar="PATH", help="another build of verifypn-rs")
    sub.add_argument("--only", choices=(OURS, PREVIOUS, VERIFYPN), help="run this engine alone")


def _add_survey(sub: ArgumentParser) -> None:
    _add_engines(sub)
    _add_jobs(sub)
    sub.add_argument("--plot", type=Path, metavar="SVG", help="also draw a cactus plot")
    sub.add_argument("--results", type=Path, metavar="TSV", help="also write a row for each answer")


def _add_shuffle(sub: ArgumentParser) -> None:
    sub.add_argument(
        "--shuffle",
        type=int,
        default=1,
        metavar="SEED",
        help="the order of places, transitions and arcs (default: 1)",
    )
    sub.add_argument(
        "--no-shuffle", dest="shuffle", action="store_const", const=None, help="keep their order"
    )


def _add_games(sub: ArgumentParser, default: str) -> None:
    sub.set_defaults(default_family=default.split())
    sub.add_argument(
        "--family",
        nargs="+",
        metavar="GAME",
        help=f"games to generate: {families.PATTERNS} (default without --corpus: {default})",
    )
    sub.add_argument(
        "--corpus",
        nargs="+",
        type=Path,
        default=[],
        metavar="DIR",
        help="folders with model.pnml and query.xml or query.q, or folders of such folders",
    )
    sub.add_argument("--expected", type=Path, metavar="TSV", help="known answers for --corpus")
    _add_sample(sub, None, "all")


def _add_contest(sub: ArgumentParser) -> None:
    sub.set_defaults(cpu=True)
    sub.add_argument("folder", type=Path, help=_CONTEST_FOLDER)
    sub.add_argument(
        "--examinations",
        nargs="+",
        choices=EXAMINATIONS,
        default=list(EXAMINATIONS),
        metavar="NAME",
        help=f"default: {' '.join(EXAMINATIONS)}",
    )
    _add_shuffle(sub)


def _add_known(sub: ArgumentParser, instances: Sequence[str], sample: int | None = None) -> None:
    sub.add_argument(
        "--corpus",
        type=Path,
        required=True,
        metavar="DIR",
        help="folder with expected.tsv, whose columns are model, query, flags and answer",
    )
    _add_draw(sub, instances, sample)


def _add_draw(
    sub: ArgumentParser, instances: Sequence[str], sample: int | None = None, said: str = ""
) -> None:
    sub.add_argument(
        "--instances",
        nargs="+",
        default=instances,
        metavar="GLOB",
        help=f"the names of the models to draw from (default: {' '.join(instances)})",
    )
    _add_sample(sub, sample, said or str(sample or "all"))


def _add_sample(sub: ArgumentParser, sample: int | None, said: str) -> None:
    sub.add_argument(
        "--sample",
        type=_count,
        default=sample,
        metavar="N",
        help=f"how many cases to draw (default: {said})",
    )
    sub.add_argument("--seed", type=int, default=1, help="seed of the draw (default: 1)")


def _seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return value


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)
