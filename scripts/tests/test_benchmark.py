"""Runs the benchmark command on fake engines."""

import io
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
import unittest
from pathlib import Path

from bench import families, output, ratios
from bench.process import Limit, execute, gnu_time
from bench.runner import Result, Status
from bench.shuffle import shuffled_pnml

SCRIPT = Path(__file__).resolve().parents[1] / "benchmark.py"


def answering(verdict: str) -> str:
    return f"echo 'FORMULA a name {verdict} TECHNIQUES EXPLICIT'; echo ' Markings   : 1234'"


def archive(path: Path, files: dict[str, str]) -> None:
    with tarfile.open(path, "w:gz") as packed:
        for name, text in files.items():
            member = tarfile.TarInfo(f"folder/{name}")
            member.size = len(text)
            packed.addfile(member, io.BytesIO(text.encode()))


def is_running(pid: str) -> bool:
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, check=False)
    return state.stdout.strip()[:1] not in (b"", b"Z")


class BenchmarkTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def engine(self, name: str, script: str) -> None:
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def start(self, line: str) -> subprocess.Popen[str]:
        command = [sys.executable, str(SCRIPT), *line.split(), "--engine=ours", "--repeats=1"]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, cwd=self.folder, stdout=pipe, stderr=pipe, text=True)

    def benchmark(self, line: str, status: int) -> str:
        child = self.start(line)
        text = "".join(child.communicate())
        self.assertEqual(child.returncode, status, text)
        return text

    def hanging_engine(self) -> Path:
        self.engine("ours", "sleep 60 & echo $! > pid.new; mv pid.new pid; wait")
        return self.folder / "pid"

    def known_answer(self, model: str, query: str) -> None:
        rows = f"model\tquery\tflags\tanswer\n{model}/model.pnml\t{model}/{query}\t-x 1\tTRUE\n"
        (self.folder / "expected.tsv").write_text(rows)
        families.write("OW-1", self.folder / model)

    def test_agreeing_engines_give_the_tables(self) -> None:
        self.engine("ours", answering("TRUE"))
        self.engine("theirs", answering("TRUE"))
        text = self.benchmark("games --family NIM-2-5 --verifypn theirs --shuffle 1", 0)
        self.assertIn("Speed ratio: geometric mean", text)
        self.assertIn("| 1,234 | 1,234 |", self.benchmark("stubborn --family NIM-2-5", 0))

    def test_our_builds_get_default_flags_and_a_shuffled_game(self) -> None:
        for name in ("ours", "older"):
            self.engine(name, f'echo "$@" > {name}.call; cp "$3" {name}.pnml; {answering("TRUE")}')
        self.assertIn(
            "## Against previous", self.benchmark("games --family OW-1 --previous older", 0)
        )
        families.write("OW-1", self.folder)
        for name in ("ours", "older"):
            self.assertRegex((self.folder / f"{name}.call").read_text(), r"^-x 1 \S+ \S+$")
            given = (self.folder / f"{name}.pnml").read_bytes()
            self.assertEqual(given, shuffled_pnml(self.folder / "model.pnml", 1))

    def test_each_seed_is_another_order(self) -> None:
        self.engine("ours", f'cksum < "$3" >> sums; {answering("TRUE")}')
        self.assertIn("Seed 5 (s)", self.benchmark("shuffles --family OW-1", 0))
        self.assertEqual(len(set((self.folder / "sums").read_text().splitlines())), 5)

    def test_updates_are_held_against_the_published_verdicts(self) -> None:
        for name in ("zoo_pn", "zoo_results"):
            (self.folder / name).mkdir()
        logs = {"won": "Query is satisfied.", "lost": "Query is NOT satisfied.", "open": "killed"}
        for name, log in logs.items():
            families.build("OW-1")[0].write(self.folder / "zoo_pn" / f"{name}.pnml")
            (self.folder / "zoo_pn" / f"{name}.q").write_text("AG true")
            (self.folder / "zoo_results" / f"{name}.verifypn.269").write_text(log)
        self.engine("ours", f'grep -q "^control: AG" "$2" || exit 3; {answering("TRUE")}')
        text = self.benchmark("updates . --jobs 2 --plot cactus.svg", 1)
        self.assertIn("| verifypn-rs | 1 | 1 | 1 | 0 | 0 | 0 |", text)
        self.assertIn("zoo-lost: verdict TRUE", text)
        self.assertIn("verifypn-rs (2)", (self.folder / "cactus.svg").read_text())

    def contest(self) -> None:
        """Two instances, whose query files are not in the order of their ids."""
        (self.folder / "INPUTS").mkdir()
        ids = [f"q-2025-{n:02}" for n in range(8)] + [f"q-2023-{n:02}" for n in range(8)]
        families.write("OW-1", self.folder)
        files = {
            "model.pnml": (self.folder / "model.pnml").read_text(),
            "CTLCardinality.xml": "".join(f"<id>{id}</id>" for id in ids),
        }
        consensus = "FORMULA q FALSE\n" * 8 + "FORMULA q TRUE\n" * 7 + "FORMULA q ?\n"
        for name in ("A-PT-10", "A-PT-9"):
            archive(self.folder / "INPUTS" / f"{name}.tgz", files)
        archive(self.folder / "oracle.tar.gz", {f"A-PT-{n}-CTLC.out": consensus for n in (9, 10)})

    def test_contest_draw_follows_the_sorted_ids_and_its_seed(self) -> None:
        self.contest()
        self.engine("ours", f'if [ "$2" -le 8 ]; then {answering("TRUE")}; fi')
        draws = []
        for seed in (1, 1, 2):
            line = f"contest . --examinations CTLCardinality --sample 24 --seed {seed} --results r"
            self.benchmark(line, 0)
            rows = [row.split("\t") for row in (self.folder / "r").read_text().splitlines()[1:]]
            for name, _, _, outcome, *_ in rows:
                number = int(name.split()[-1])
                wanted = "right" if number < 8 else "unconfirmed" if number == 8 else "undecided"
                self.assertEqual(outcome, wanted, name)
            draws.append([row[0] for row in rows])
        self.assertEqual(len(draws[0]), 24)
        self.assertEqual(draws[0], draws[1])
        self.assertNotEqual(draws[0], draws[2])

    def test_contest_nets_are_shuffled(self) -> None:
        self.contest()
        given = self.folder / "given.pnml"
        self.engine("ours", f'cp "$3" {given.name}')
        for command in ("contest", "sharing"):
            self.benchmark(f"{command} . --examinations CTLCardinality --sample 1", 0)
            self.assertEqual(given.read_bytes(), shuffled_pnml(self.folder / "model.pnml", 1))
            given.unlink()

    def test_smallest_instance_runs_as_a_whole_file(self) -> None:
        self.contest()
        self.engine("ours", '[ "$1" = -z ] && echo "FORMULA q-2023-01 TRUE TECHNIQUES X"')
        text = self.benchmark("contest . --examinations CTLCardinality --smallest --flags=-z", 1)
        self.assertIn("| verifypn-rs | 0 | 1 | 0 | 0 | 15 | 0 |", text)
        self.assertIn("A-PT-9 CTLCardinality: q-2023-01 TRUE", text)

    def test_a_starved_file_shows(self) -> None:
        self.contest()
        self.engine("ours", 'case $2 in 1,*|1|2) echo "FORMULA q-2025-00 TRUE TECHNIQUES X";; esac')
        text = self.benchmark("sharing . --examinations CTLCardinality --sample 1", 0)
        self.assertIn("| all | 1 | 2 |", text)

    def test_an_undecided_query_may_exit_with_2(self) -> None:
        self.engine("ours", "echo 'Unable to decide if query is satisfied.'; exit 2")
        self.assertIn("| undecided |", self.benchmark("games --family OW-1", 0))

    def test_jobs_run_side_by_side_by_cpu_time(self) -> None:
        meet = "touch $$.here; until [ $(ls *.here | wc -l) -ge 2 ]; do sleep 0.05; done"
        self.engine("ours", f"{meet}; {answering('TRUE')}")
        text = self.benchmark("shuffles --family OW-1 OW-2 OW-3 --sample 2 --jobs 2", 0)
        self.assertIn("of CPU time", text)
        self.assertEqual(text.count("| OW-"), 2)

    def test_the_winners_strategy_is_measured_and_checked(self) -> None:
        write = 'case $3 in --counter-strategy-output) head -c 2500 /dev/zero > "$4";; esac'
        self.engine("ours", f"{write}; {answering('FALSE')}")
        self.engine(
            "verifypn-audit", '[ "$2" = --counter-strategy ] && echo "so the query is FALSE."'
        )
        text = self.benchmark("strategies --family OW-1", 0)
        self.assertRegex(text, r"\| OW-1 \| FALSE \| [\d.]+ \| [\d.]+ \| 2,500 \|.*\| yes \|")
        for ruling in ("echo 'so the query is TRUE.'", "echo 'It has a hole.'; exit 1"):
            self.engine("verifypn-audit", ruling)
            self.assertIn("OW-1: the check", self.benchmark("strategies --family OW-1", 1))

    def test_certificates_count_where_no_trace_proves_the_answer(self) -> None:
        families.write("OW-1", self.folder / "mcc" / "A-PT-1")
        name = "mcc/A-PT-1/ReachabilityCardinality.xml"
        asked = [("exists-path", "TRUE"), ("exists-path", "FALSE")]
        asked += [("all-paths", "TRUE"), ("all-paths", "FALSE")]
        formulas = (f"<formula>\n<{kind}>" for kind, _ in asked)
        (self.folder / name).write_text("".join(formulas))
        rows = [f"mcc/A-PT-1/model.pnml\t{name}\t-x {n}\t{v}" for n, (_, v) in enumerate(asked, 1)]
        (self.folder / "expected.tsv").write_text("\n".join(["model\tquery\tflags\tanswer", *rows]))
        certify = f'echo proof > "$2"; {answering("FALSE")}'
        self.engine("ours", f'if [ "$4" = 2 ]; then {certify}; else {answering("TRUE")}; fi')
        self.engine("verifypn-audit", 'echo "Query 2: the certificate proves FALSE by it."')
        text = self.benchmark("certificates --corpus . --jobs 2", 0)
        self.assertIn("| all | 2 | 2 | 1 | 1 (50.0%) |", text)
        self.assertIn("-x 3 | no certificate |", text)

    def test_cpu_limit_counts_work_and_not_waiting(self) -> None:
        limit = Limit(0.2, cpu=True)
        self.assertEqual(execute(["sleep", "0.3"], limit, memory=True).exit_code, 0)
        self.assertIsNone(
            execute(["sh", "-c", "while :; do :; done"], limit, memory=True).exit_code
        )

    def test_the_signal_tells_a_cpu_limit_from_a_crash(self) -> None:
        limit = Limit(60, cpu=True)
        for memory in (False, True):
            self.assertIsNone(
                execute(["sh", "-c", "kill -XCPU $$"], limit, memory=memory).exit_code
            )
            killed = execute(["sh", "-c", "kill -KILL $$"], limit, memory=memory)
            self.assertIn(killed.exit_code, (-signal.SIGKILL, 128 + signal.SIGKILL))

    def test_disagreement_fails(self) -> None:
        self.engine("ours", answering("TRUE"))
        self.engine("theirs", answering("FALSE"))
        text = self.benchmark("games --family NIM-2-5 --verifypn theirs", 1)
        self.assertIn("verdict FALSE from verifypn ", text)

    def test_crash_fails_with_its_message(self) -> None:
        self.engine("ours", "echo broken >&2; exit 3")
        self.assertIn("status 3: broken", self.benchmark("threads --family OW-1", 1))

    def test_baseline_drops_games_and_futile_modes(self) -> None:
        self.engine("ours", answering("TRUE"))
        rows = "game\tseconds\tseconds_with_-p\nx/OW-1\t1\t>40\nx/OW-2\t>40\t>40\n"
        (self.folder / "old.tsv").write_text(rows)
        text = self.benchmark("games --family OW-1 OW-2 --verifypn ours --only-finished old.tsv", 0)
        self.assertIn("| OW-1 | verifypn |", text)
        self.assertNotIn("| verifypn -p |", text)
        self.assertNotIn("OW-2", text)

    def test_wrong_answer_is_counted_and_fails(self) -> None:
        self.engine("ours", answering("FALSE"))
        self.known_answer("mcc-large/A-PT-1", "ReachabilityCardinality.xml")
        self.assertIn("| verifypn-rs | 0 | 1 | 0 | 0 | 0 |", self.benchmark("large --corpus .", 1))

    def test_wrong_answer_of_verifypn_is_only_noted(self) -> None:
        self.engine("ours", answering("TRUE"))
        self.engine("theirs", answering("FALSE"))
        self.known_answer("mcc-large/A-PT-1", "ReachabilityCardinality.xml")
        text = self.benchmark("large --corpus . --verifypn theirs", 0)
        self.assertIn("FALSE from verifypn, TRUE from the known answer", text)

    def test_a_corpus_row_that_only_the_previous_build_answers_is_listed(self) -> None:
        self.engine("ours", "echo 'Unable to decide if query is satisfied.'")
        self.engine("older", answering("TRUE"))
        self.known_answer("mcc/A-PT-1", "CTLCardinality.xml")
        text = self.benchmark("corpus --corpus . --previous older", 0)
        self.assertIn("Answered rightly by previous and not by verifypn-rs: 1.", text)

    def test_overhead_lists_slowed_cases(self) -> None:
        self.engine("ours", f'[ "$1" = -r ] || sleep 0.3; {answering("TRUE")}')
        self.known_answer("mcc/A-PT-1", "CTLCardinality.xml")
        self.assertIn("1 of 1 cases", self.benchmark("overhead --corpus .", 0))

    def test_bad_input_is_explained(self) -> None:
        self.assertIn("cargo build", self.benchmark("games", 2))
        self.engine("ours", answering("TRUE"))
        self.assertIn("NIM-pebbles-size", self.benchmark("games --family NIM-7", 2))
        self.assertIn("no model.pnml", self.benchmark("games --corpus missing", 2))

    def test_time_limit_stops_the_engines_children(self) -> None:
        pid = self.hanging_engine()
        self.assertIn(">0.4", self.benchmark("games --family OW-1 --timeout 0.4", 0))
        self.assertFalse(is_running(pid.read_text().strip()))

    def test_termination_stops_the_engines_children(self) -> None:
        self.contest()
        for line in ("games --family OW-1", "contest . --examinations CTLCardinality"):
            pid = self.hanging_engine()
            pid.unlink(missing_ok=True)
            child = self.start(line)
            while not pid.exists() and child.poll() is None:
                time.sleep(0.05)
            child.send_signal(signal.SIGTERM)
            child.communicate()
            self.assertEqual(child.returncode, 130)
            self.assertFalse(is_running(pid.read_text().strip()))

    @unittest.skipUnless(gnu_time(), "needs GNU time")
    def test_peak_memory_is_the_childs_own(self) -> None:
        ballast = b"x" * (100 << 20)
        small = execute(["true"], Limit(10), memory=True)
        large = execute([sys.executable, "-c", "b'x' * (50 << 20)"], Limit(10), memory=True)
        del ballast
        self.assertIn(small.peak_kib, range(1, 5 << 10))
        self.assertIn(large.peak_kib, range(50 << 10, 90 << 10))

    def test_shuffle_changes_only_the_order(self) -> None:
        families.write("RAIL-2-2", self.folder)
        model = self.folder / "model.pnml"
        first, again, other = (shuffled_pnml(model, seed) for seed in (1, 1, 2))
        self.assertEqual(first, again)
        for tag in (b"<place", b"<transition", b"<arc"):
            orders = [
                [x for x in text.splitlines() if x.startswith(tag)] for text in (first, other)
            ]
            self.assertNotEqual(*orders)
        self.assertCountEqual(first.splitlines(), model.read_bytes().splitlines())

    def test_state_space_figures(self) -> None:
        text = "STATE_SPACE STATES 7 TECHNIQUES X\nSTATE_SPACE TRANSITIONS -1 TECHNIQUES X\n"
        self.assertEqual(output.answers(text), {"STATES": "7"})
        self.assertEqual(output.markings(text), 7)

    def test_mean_owns_up_to_time_outs(self) -> None:
        one, four = Result(Status.FINISHED, 1), Result(Status.FINISHED, 4)
        stopped = Result(Status.TIMED_OUT, 16)
        pairs = [(four, one), (stopped, one), (stopped, stopped)]
        text = ratios.summary("Speed", (ratios.of_time(*pair) for pair in pairs))
        self.assertIn("**8.00** over 2 of 3", text)
        self.assertIn("1 counted at the time limit", text)
