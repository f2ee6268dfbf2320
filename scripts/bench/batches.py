"""What `verifypn-batch` costs beyond a plain loop over the same cases."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from verifypn_rs import Net

from .errors import BenchmarkError
from .markdown import table
from .objectives import compare, element, property_set
from .process import Execution, execute
from .runner import Engine, Runner

QUERIES_OF_A_NET = 10


def overhead(
    runner: Runner, engine: Engine, program: str, sizes: Sequence[int], workers: int, scratch: Path
) -> list[str]:
    def run(*command: object) -> Execution:
        ended = execute([str(word) for word in command], runner.limit, memory=True)
        if ended.exit_code != 0:
            raise BenchmarkError(f"{command[0]} failed or was too slow: {ended.stderr.strip()}")
        return ended

    rows = []
    for index, size in enumerate(sizes):
        manifest, results = _manifest(size, scratch), scratch / f"results-{index}.jsonl"
        loop = run("xargs", "-a", manifest, "-L", 1, "-P", workers, engine.path, "--json")
        batch = run(
            program, manifest, "--out", results, "--workers", workers, "--engine", engine.path
        )
        with results.open() as lines:
            given = Counter(json.loads(line)["answers"][0]["verdict"] for line in lines)
        if given != Counter(json.loads(line)["verdict"] for line in loop.stdout.splitlines()):
            runner.problems.append(f"The batch of {size:,} cases has other verdicts than the loop.")
        times = [f"{each.seconds:.1f}" for each in (loop, batch)]
        extra = f"{1000 * (batch.seconds - loop.seconds) / size:.1f}"
        rows.append([size, *times, extra, batch.peak_kib and f"{batch.peak_kib / 1024:.1f}"])
    header = ["Cases", "Loop (s)", "Batch (s)", "Overhead of a case (ms)", "Largest process (MiB)"]
    return [
        "## Batches",
        f"Both run {workers} tiny cases at a time. The batch's time includes starting its cluster.",
        table(header, rows),
    ]


def _manifest(size: int, folder: Path) -> Path:
    for tokens in range(QUERIES_OF_A_NET):
        formula = element("exists-path", element("finally", compare("done", "ge", tokens)))
        (folder / f"{tokens}.xml").write_text(property_set("reach", formula))
    lines = []
    for case in range(size):
        number, tokens = divmod(case, QUERIES_OF_A_NET)
        if tokens == 0:
            net = Net()
            net.transition(f"step{number}", net.place("todo", number % 9), net.place("done"))
            net.write(folder / f"{number}.pnml")
        lines.append(f"'{folder}/{number}.pnml' '{folder}/{tokens}.xml'\n")
    manifest = folder / "manifest.txt"
    manifest.write_text("".join(lines))
    return manifest
