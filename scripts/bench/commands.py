"""One function for each subcommand: it chooses the cases and returns Markdown blocks."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from . import baseline, cases, checking, games, sharing, survey
from .cases import Case
from .contest import Contest
from .errors import BenchmarkError
from .runner import PLAIN, VERIFYPN, Engine, Runner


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
    def shuffle(case: Case, seed: int) -> Case:
        return cases.shuffled(case, seed, context.scratch)

    seeds = context.options.seeds
    return games.shuffles(context.runner, context.engine, _games(context), seeds, shuffle)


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
        title, chosen = "The smallest instance of each family", contest.smallest_of_each_family()
    else:
        title, chosen = (
            f"A draw with seed {options.seed}",
            contest.draw(options.sample, options.seed),
        )
    return [f"## {title}", *_survey(context, chosen, contest.unpack)]


def run_sharing(context: Context) -> list[str]:
    options = context.options
    contest = Contest(options.folder, options.instances, options.examinations)
    files = cases.sample(contest.query_files(), None, options.seed)
    blocks = sharing.compare(context.runner, context.engine, files, contest.unpack, options.sample)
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

    def prepare(case: Case, scratch: Path) -> Case:
        return _ordered(replace(context, scratch=scratch), write(case, scratch) if write else case)

    calls = [(e, verifypn_flags if e.name == VERIFYPN else ()) for e in context.engines]
    queries = survey.run(context.runner, calls, chosen, prepare, options.jobs)
    names = [engine.name for engine in context.engines]
    if options.results:
        survey.write_results(options.results, queries)
    if options.plot:
        from .plot import cactus

        times = {n: [q.results[n].seconds for q in queries if q.is_answered(n)] for n in names}
        cactus(options.plot, times)
    return survey.report(queries, names)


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
    if options.expected:
        known = {
            (c.model, c.query, c.flags): c.expected for c in cases.known_answers(options.expected)
        }
        chosen = [replace(c, expected=known.get((c.model, c.query, c.flags), {})) for c in chosen]
    return chosen


def _ordered(context: Context, case: Case) -> Case:
    seed = context.options.shuffle
    return case if seed is None else cases.shuffled(case, seed, context.scratch)


def _asks(case: Case, examination: str) -> bool:
    return case.query is not None and case.query.name.startswith(examination)


def _known(context: Context, wanted: Callable[[Case], bool]) -> list[Case]:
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
    return cases.sample(chosen, options.sample, options.seed)
