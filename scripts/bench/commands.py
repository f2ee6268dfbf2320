"""One function for each subcommand: it chooses the cases and returns Markdown blocks."""

import shutil
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from verifypn_rs.programs import AUDIT

from . import baseline, batches, cases, checking, evidence, games, sharing, survey
from .cases import Case
from .contest import Contest
from .errors import BenchmarkError
from .process import Limit
from .runner import PLAIN, VERIFYPN, Engine, Runner

CONTEST_DRAW = 600
REACHABILITY = ("ReachabilityCardinality", "ReachabilityFireability")

_DRAWS_FOR_A_CERTIFICATE = 20
"""More than enough: a trace proves about three answers in four, and some have no consensus."""


@dataclass(frozen=True)
class Context:
    options: Namespace
    runner: Runner
    engines: Sequence[Engine]
    """The build under test comes first and verifypn last, where they take part."""
    scratch: Path

    @property
    def engine(self) -> Engine:
        return self.engines[0]

    @property
    def reference(self) -> Engine:
        return self.engines[-1]


def run_games(context: Context) -> list[str]:
    options = context.options
    chosen, earlier = _games(context), {}
    if table := options.only_finished or options.only_unfinished:
        earlier = baseline.read(table)
        wanted = {name for name, t in earlier.items() if t.finished == bool(options.only_finished)}
        chosen = [case for case in chosen if case.name in wanted]
        if not chosen:
            raise BenchmarkError(f"{table} leaves none of the games to run")
    chosen = [_ordered(context, case) for case in chosen]
    runs = games.measure(context.runner, context.engines, chosen, earlier)
    if options.plot:
        from .plot import bars

        labels = next(iter(runs.values()))
        bars(options.plot, list(runs), {key: [r[key] for r in runs.values()] for key in labels})
    return games.report(runs, context.engines)


def run_shuffles(context: Context) -> list[str]:
    return games.shuffles(context.runner, context.engine, _games(context), context.options.seeds)


def run_strategies(context: Context) -> list[str]:
    options = context.options
    checker, write = _checker(context), None
    if options.updates:
        if options.family or options.corpus:
            raise BenchmarkError("--updates takes the place of --family and --corpus")
        every, write = cases.network_updates(options.updates), cases.as_game
        chosen = cases.sample(every, options.sample, options.seed)
    else:
        chosen = _games(context)
    prepare = _preparing(context, write)
    return evidence.strategies(
        context.runner, context.engine, checker, chosen, prepare, options.format
    )


def run_certificates(context: Context) -> list[str]:
    options = context.options
    checker, unpack = _checker(context), None
    if options.contest:
        contest = Contest(options.contest, options.instances, REACHABILITY)
        size = _DRAWS_FOR_A_CERTIFICATE * (options.sample or CONTEST_DRAW)
        chosen, unpack = contest.draw(size, options.seed), contest.unpack
    else:
        chosen = _known(context, lambda case: _asks(case, REACHABILITY), every=True)
    wanted = options.sample or (CONTEST_DRAW if options.contest else None)
    shuffle = _preparing(context, None)
    return evidence.certificates(
        context.runner, context.engine, checker, chosen, unpack, shuffle, wanted
    )


def _checker(context: Context) -> evidence.Checker:
    path = context.engine.path.with_name(AUDIT)
    if not path.is_file():
        raise BenchmarkError(f"there is no {AUDIT} beside {context.engine.path}")
    return evidence.Checker(path, Limit(context.options.check_timeout, context.runner.limit.cpu))


def run_batch(context: Context) -> list[str]:
    options = context.options
    if not (program := shutil.which(options.program)):
        raise BenchmarkError(
            f"there is no {options.program}; install the package, or set --program"
        )
    return batches.overhead(
        context.runner, context.engine, program, options.cases, options.workers, context.scratch
    )


def run_stubborn(context: Context) -> list[str]:
    chosen = [_ordered(context, case) for case in _games(context)]
    return games.stubborn(context.runner, context.engine, chosen)


def run_updates(context: Context) -> list[str]:
    chosen = _matching(context, cases.network_updates(context.options.folder))
    return ["## Network updates", *_survey(context, chosen, cases.as_game, games.VERIFYPN_FLAGS)]


def run_circuits(context: Context) -> list[str]:
    chosen = _matching(context, cases.circuits(context.options.folder))
    return ["## Circuit games", *_survey(context, chosen, None, games.VERIFYPN_FLAGS)]


def run_contest(context: Context) -> list[str]:
    options = context.options
    contest = Contest(options.folder, options.instances, options.examinations)
    if options.smallest:
        title = "The smallest instance of each family"
        chosen = contest.smallest_of_each_family(options.sample, options.seed)
    else:
        title = f"A draw with seed {options.seed}"
        chosen = contest.draw(options.sample or CONTEST_DRAW, options.seed)
    return [f"## {title}", *_survey(context, chosen, contest.unpack)]


def run_sharing(context: Context) -> list[str]:
    options = context.options
    contest = Contest(options.folder, options.instances, options.examinations)
    files = cases.sample(contest.query_files(), None, options.seed)
    prepare = _preparing(context, contest.unpack)
    blocks = sharing.compare(context.runner, context.engine, files, prepare, options.sample)
    return ["## A file against its queries alone", *blocks]


def run_threads(context: Context) -> list[str]:
    chosen = [_ordered(context, case) for case in _games(context)]
    return games.threads(context.runner, context.engine, chosen, context.options.cores)


def run_scaling(context: Context) -> list[str]:
    names = context.options.family
    if len(names) % 2:
        raise BenchmarkError("--family takes pairs of games: a small one, then a large one")
    chosen = [_ordered(context, cases.generated(name, context.scratch)) for name in names]
    pairs = list(zip(chosen[::2], chosen[1::2], strict=True))
    return games.scaling(context.runner, context.engine, pairs)


def run_state_space(context: Context) -> list[str]:
    chosen = _known(context, lambda case: "-e" in case.flags)
    blocks = checking.side_by_side(context.runner, context.engine, context.reference, chosen, PLAIN)
    return ["## State spaces", *blocks]


def run_temporal(context: Context) -> list[str]:
    logic = context.options.command.upper()
    chosen = _known(context, lambda case: case.collection == "mcc" and _asks(case, logic))
    blocks = checking.side_by_side(
        context.runner,
        context.engine,
        context.reference,
        chosen,
        PLAIN,
        context.options.min_seconds,
    )
    return [f"## {logic}", *blocks]


def run_unfold(context: Context) -> list[str]:
    # verifypn wants a query even when it verifies nothing.
    chosen = _known(context, lambda c: _asks(c, "ReachabilityCardinality") and c.flags[-1] == "1")
    chosen = [replace(case, name=case.instance) for case in chosen]
    blocks = checking.side_by_side(
        context.runner, context.engine, context.reference, chosen, checking.UNFOLD_ONLY
    )
    return ["## Unfolding", *blocks]


def run_large(context: Context) -> list[str]:
    chosen = _known(context, lambda case: case.collection == "mcc-large")
    return ["## Large nets", *_survey(context, chosen)]


def run_corpus(context: Context) -> list[str]:
    chosen = [replace(case, group=case.collection) for case in _known(context, lambda _: True)]
    return ["## Every known answer", *_survey(context, chosen)]


def run_overhead(context: Context) -> list[str]:
    blocks = checking.overhead(context.runner, context.engine, _known(context, lambda _: True))
    return ["## Cost of reduction and simplification", *blocks]


def _survey(
    context: Context,
    chosen: Sequence[Case],
    write: survey.Prepare | None = None,
    verifypn_flags: Sequence[str] = (),
) -> list[str]:
    options = context.options
    calls = [(e, verifypn_flags if e.name == VERIFYPN else ()) for e in context.engines]
    queries = survey.run(context.runner, calls, chosen, _preparing(context, write))
    names = [engine.name for engine in context.engines]
    if options.results:
        survey.write_results(options.results, queries)
    if options.plot:
        from verifypn_rs.plot import cactus

        times = {n: [q.results[n].seconds for q in queries if q.is_answered(n)] for n in names}
        cactus(options.plot, times)
    return survey.report(queries, names)


def _preparing(context: Context, write: survey.Prepare | None) -> survey.Prepare:
    """Writes a case's files with `write`, and shuffles its model."""

    def prepare(case: Case, scratch: Path) -> Case:
        return _ordered(replace(context, scratch=scratch), write(case, scratch) if write else case)

    return prepare


def _matching(context: Context, every: Sequence[Case]) -> list[Case]:
    options = context.options
    chosen = [c for c in every if any(fnmatchcase(c.name, p) for p in options.instances)]
    if not chosen:
        raise BenchmarkError(f"no game in {options.folder} matches {' '.join(options.instances)}")
    return cases.sample(chosen, options.sample, options.seed)


def _games(context: Context) -> list[Case]:
    options = context.options
    found = [case for folder in options.corpus for case in cases.games_in(folder)]
    names = options.family or ([] if found else options.default_family)
    chosen = [*(cases.generated(name, context.scratch) for name in names), *found]
    if options.sample:
        chosen = cases.sample(chosen, options.sample, options.seed)
    if options.expected:
        known = {
            (c.model, c.query, c.flags): c.expected for c in cases.known_answers(options.expected)
        }
        chosen = [replace(c, expected=known.get((c.model, c.query, c.flags), {})) for c in chosen]
    return chosen


def _ordered(context: Context, case: Case) -> Case:
    seed = context.options.shuffle
    return case if seed is None else cases.shuffled(case, seed, context.scratch)


def _asks(case: Case, examination: str | tuple[str, ...]) -> bool:
    return case.query is not None and case.query.name.startswith(examination)


def _known(context: Context, wanted: Callable[[Case], bool], *, every: bool = False) -> list[Case]:
    """With `every`, the caller applies --sample."""
    options = context.options
    table = options.corpus / "expected.tsv"
    chosen = [
        case
        for case in cases.known_answers(table)
        if wanted(case)
        and any(
            fnmatchcase(name, pattern)
            for pattern in options.instances
            for name in (case.instance, f"{case.collection}/{case.instance}")
        )
    ]
    if not chosen:
        patterns = " ".join(options.instances)
        raise BenchmarkError(f"{table} has no rows for this benchmark that match {patterns}")
    return cases.sample(chosen, None if every else options.sample, options.seed)
