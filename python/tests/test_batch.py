"""`verifypn-batch`, on real Dask clusters that these tests start on loopback."""

import csv
import json
import logging
import os
import shlex
import signal
import subprocess
import sys
import sysconfig
from collections import Counter
from pathlib import Path

import psutil
from distributed import Client, LocalCluster

from support import (
    PATIENCE,
    REROUTE,
    InFolder,
    counter,
    endless,
    eventually,
    has_ended,
    property_set,
    reaches,
)
from verifypn_rs import check, programs
from verifypn_rs.batch.cache import Cache

BATCH = Path(sysconfig.get_path("scripts"), "verifypn-batch")

CASES = int(os.environ.get("VERIFYPN_RS_CASES", "200"))
"""The size of the batch whose worker and client are killed."""

QUERIES_OF_A_NET = 10

HANG = 'sleep 600 & echo "$$ $! $PPID" > "$here/pids.new"; mv "$here/pids.new" "$here/pids"; wait'
"""A fake engine that notes its own process, its child and its worker."""


class BatchTest(InFolder):
    cluster: list[str]

    def start(self, line: str) -> subprocess.Popen[str]:
        command = [sys.executable, BATCH, "--out=results.jsonl", *self.cluster, *shlex.split(line)]
        client = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        self.enterContext(client)
        self.addCleanup(client.kill)
        return client

    def batch(self, line: str, status: int = 0) -> str:
        client = self.start(line)
        text, _ = client.communicate(timeout=10 * PATIENCE)
        self.assertEqual(client.returncode, status, text)
        return text

    def lines(self) -> list[bytes]:
        path = self.folder / "results.jsonl"
        return path.read_bytes().splitlines(keepends=True) if path.exists() else []

    def results(self) -> dict[str, dict]:
        by_name = {record["name"]: record for record in map(json.loads, self.lines())}
        self.assertEqual(len(by_name), len(self.lines()), "a case has two results")
        return by_name

    def verdicts(self) -> dict[str, str]:
        return {name: r["answers"][0]["verdict"] for name, r in self.results().items()}

    def manifest(self, count: int) -> list[str]:
        """Writes `list`, in which no two cases in a row have the same net."""
        self.write("q.xml", property_set(*map(reaches, range(QUERIES_OF_A_NET))))
        nets = range(count // QUERIES_OF_A_NET)
        for number in nets:
            self.write(f"{number}.pnml", f"{counter(number % 9).pnml()}<!-- {number} -->")
        lines = [f"-x {x + 1} {n}.pnml q.xml" for x in range(QUERIES_OF_A_NET) for n in nets]
        self.write("list", "\n".join(lines))
        return lines

    def one_case(self) -> None:
        self.write("net.pnml", counter(1).pnml())
        self.write("one.q", "EF done = 1")
        self.write("list", "net.pnml one.q")

    def hanging_processes(self) -> list[int]:
        record = self.folder / "pids"
        eventually(record.exists)
        pids = [int(word) for word in record.read_text().split()]
        record.unlink()
        return pids

    def assert_all_end(self, pids: list[int]) -> None:
        eventually(lambda: all(map(has_ended, pids)))


class LocalClusterTest(BatchTest):
    def setUp(self) -> None:
        super().setUp()
        self.cluster = ["--workers=2"]

    def test_each_answer_comes_once_though_a_worker_and_the_client_are_killed(self) -> None:
        lines = self.manifest(CASES)
        # Two cases stop until they are killed, so that the batch cannot end before that.
        stops = [lines[len(lines) // QUERIES_OF_A_NET * part // 3] for part in (1, 2)]
        marks = "|".join(f"'<!-- {line.split()[2].removesuffix('.pnml')} -->'" for line in stops)
        script = f"""
            eval "model=\\${{$(($# - 1))}} number=\\${{$(($# - 2))}}"
            [ "$number" = 1 ] && case $(tail -n 1 "$model") in {marks})
                while [ -e "$here/pids" ]; do sleep 0.1; done
                if mkdir "$here/stop-${{model##*/}}" 2>/dev/null; then {HANG}; fi;;
            esac
            exec "$real" "$@"
        """
        self.fake_engine("engine", script)
        client = self.start("list --engine engine")
        *engine, worker = self.hanging_processes()
        os.kill(worker, signal.SIGKILL)
        self.assert_all_end(engine)
        engine_and_worker = self.hanging_processes()
        eventually(lambda: len(self.lines()) > CASES // 2)
        client.kill()
        self.assert_all_end(engine_and_worker)
        before = self.lines()
        self.assertLess(len(before), CASES)

        self.assertIn(f"{CASES:,} answered", self.batch("list --engine engine"))
        self.assertEqual(self.lines()[: len(before) - 1], before[:-1])
        self.assertEqual(self.verdicts(), {line: self.verdict_alone(line) for line in lines})

    def verdict_alone(self, line: str) -> str:
        command = [programs.find(programs.ENGINE), "--json", *line.split()]
        return json.loads(subprocess.check_output(command, cwd=self.folder))["verdict"]

    def test_a_case_that_kills_its_workers_fails_alone(self) -> None:
        lines = self.manifest(30)
        self.write("list", "\n".join([*lines[:9], "-k 666 0.pnml q.xml", *lines[9:]]))
        script = 'case "$*" in *"-k 666"*) [ -e "$here/cured" ] || kill -KILL $PPID;; esac'
        self.fake_engine("engine", f'{script}; exec "$real" "$@"')
        text = self.batch("list --engine engine", 1)
        self.assertIn("failed: -k 666 0.pnml q.xml: each worker that ran it died", text)
        self.assertIn("31 cases: 30 answered, 1 failed", text)
        self.write("cured", "")
        self.assertIn("31 of 31 cases done before", self.batch("list --engine engine", 1))
        self.assertIn("31 answered", self.batch("list --engine engine --retry-failed"))
        self.assertEqual(len(self.results()), 31)

    def test_it_listens_on_loopback_only_and_leaves_nothing_running(self) -> None:
        self.one_case()
        self.fake_engine("engine", HANG)
        client = self.start("list --engine engine")
        self.hanging_processes()
        family = [psutil.Process(client.pid), *psutil.Process(client.pid).children(recursive=True)]
        sockets = [socket for process in family for socket in process.net_connections()]
        hosts = {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}
        self.assertEqual(hosts, {"127.0.0.1"})
        self.assertIn("another verifypn-batch", self.batch("list --engine engine", 2))
        client.terminate()
        text, _ = client.communicate(timeout=PATIENCE)
        self.assertEqual(text, "interrupted after 0 of 1 cases; the same command goes on\n")
        self.assertEqual((client.returncode, self.lines()), (143, []))
        self.assert_all_end([process.pid for process in family])

    def test_bad_input_is_refused_before_any_work(self) -> None:
        self.one_case()
        self.write("typo", "\n-e nte.pnml")
        for line, phrase in (
            ("typo", "typo:2:1: this line names no model"),
            ("list --workers 0", "not a positive"),
            ("list --memory-limit 200", "at least 1M"),
            ("list --against ./absent", "no such program"),
            ("list --csv absent/table.csv", "a folder that exists"),
            ("list --csv results.jsonl", "different files"),
            ("list --out one.q", "one.q:1: this is no result"),
        ):
            with self.subTest(line):
                self.assertIn(phrase, self.batch(line, 2))
        self.assertEqual((self.folder / "one.q").read_text(), "EF done = 1")


class JoinedClusterTest(BatchTest):
    @classmethod
    def setUpClass(cls) -> None:
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        cls.dask = cls.enterClassContext(cluster)
        cls.cluster = [f"--scheduler={cluster.scheduler_address}"]

    def test_a_net_goes_to_a_worker_once_and_no_path_is_shared(self) -> None:
        # The tests share the cluster, and a client that one of them killed has left its files.
        self.dask.scheduler.task_metadata.clear()
        self.manifest(60)
        self.write("q.xml", property_set(*map(reaches, range(QUERIES_OF_A_NET))) + "<!-- new -->")
        self.fake_engine("engine", 'echo "$PWD $*" >> "$here/calls"; exec "$real" "$@"')
        handlers, fetched = self.dask.scheduler.handlers, Counter()
        serve = handlers["get_metadata"]
        self.addCleanup(handlers.update, get_metadata=serve)

        def counting(keys: list[str], default: object = None) -> object:
            value = serve(keys=keys, default=default)
            fetched.update([value] if isinstance(value, bytes) else [])
            return value

        handlers["get_metadata"] = counting
        self.batch("list --engine engine")
        self.assertEqual(len(fetched), 7)
        self.assertLessEqual(max(fetched.values()), 2)
        self.assertEqual(len({record["worker"] for record in self.results().values()}), 2)
        self.assertNotIn(str(self.folder), (self.folder / "calls").read_text())
        with Client(self.dask, set_as_default=False) as client:
            self.assertFalse(any(client.get_metadata("verifypn-batch").values()))

    def test_only_what_is_missing_or_changed_is_run_again(self) -> None:
        self.one_case()
        self.write("two.q", "EF done = 2")
        self.write("list", "net.pnml one.q\nnet.pnml two.q")
        self.fake_engine("engine", 'echo >> "$here/calls"; exec "$real" "$@"')

        def runs(flags: str = "") -> int:
            calls = self.write("calls", "")
            self.batch(f"list --engine engine {flags}")
            self.assertEqual(len(self.results()), 2)
            return len(calls.read_text())

        self.assertEqual((runs(), runs()), (2, 0))
        (self.folder / "results.jsonl").write_bytes(b"".join(self.lines())[:-30])
        self.assertEqual(runs(), 1)
        self.assertEqual(self.verdicts()["net.pnml two.q"], "not-satisfied")
        self.write("two.q", "EF done = 0")
        self.assertEqual(runs(), 1)
        self.assertEqual(self.verdicts()["net.pnml two.q"], "satisfied")
        self.assertEqual((runs("-- -s BFS"), runs("--time-limit 9")), (2, 2))
        self.assertEqual(runs(), 0)
        self.fake_engine("engine", 'echo >> "$here/calls"; "$real" "$@"')
        self.assertEqual(runs(), 2)

    def test_each_kind_of_result_reaches_the_table_and_the_plot(self) -> None:
        self.one_case()
        net, query, flags = endless()
        self.write("endless.pnml", net.pnml())
        self.write("endless.q", query)
        self.write("=1+1.q", "EF todo = 1")
        self.write("bad.q", "EF doen = 1")
        slow = f"{shlex.join(flags)} endless.pnml endless.q"
        lines = ["net.pnml =1+1.q", "-e net.pnml", "net.pnml bad.q", slow]
        self.write("list", "\n".join([*lines, f"--time-limit 0.1 --memory-limit 1G {slow}"]))
        text = self.batch("list --memory-limit 40M --csv table.csv --plot cactus.svg", 1)
        self.assertIn("error: net.pnml bad.q: bad.q:1:4: unknown place 'doen'", text)
        self.assertIn("5 cases: 2 answered, 2 undecided, 1 error", text)
        with (self.folder / "table.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual((rows[0]["id"], rows[0]["verdict"]), ("'=1+1.q", "satisfied"))
        self.assertEqual((rows[1]["name"], rows[1]["states"]), ("'-e net.pnml", "2"))
        self.assertEqual([row["reason"] for row in rows[3:]], ["memory-limit", "time-limit"])
        self.assertIn("verifypn-rs (2)", (self.folder / "cactus.svg").read_text())

    def test_a_folder_is_a_batch_and_written_files_come_back(self) -> None:
        self.batch(f"{shlex.quote(str(REROUTE))} -- --strategy-output out/moves.json")
        [file] = self.results()["model.pnml deliver.q"]["files"]
        model, query = REROUTE / "model.pnml", REROUTE / "deliver.q"
        self.assertTrue(check(model, query, strategy=self.folder / file))

    def test_against_compares_and_settles(self) -> None:
        self.one_case()
        self.write("two.q", "EF done = 2")
        self.write("table", "model\tquery\nnet.pnml\tone.q\nnet.pnml\ttwo.q\n")
        self.liar()
        text = self.batch("table --against liar --csv table.csv --plot cactus.svg", 1)
        self.assertIn("different: net.pnml one.q: query 1: verifypn-rs gives TRUE", text)
        self.assertEqual(self.results()["net.pnml two.q"]["status"], "same")
        self.assertRegex((self.folder / "table.csv").read_text(), '"different",.*,"liar",')
        self.assertIn("liar (2)", (self.folder / "cactus.svg").read_text())

    def test_the_other_engine_has_the_memory_limit_too(self) -> None:
        self.one_case()
        fill = "import time; ballast = b'x' * (200 << 20); time.sleep(600)"
        self.fake_engine("greedy", f'exec "{sys.executable}" -c "{fill}"')
        text = self.batch("list --against greedy --memory-limit 100M", 1)
        self.assertIn("more than the memory limit of 100 MiB", text)

    def test_an_engine_that_crashes_or_hangs_fails_its_case(self) -> None:
        self.one_case()
        self.write("list", "-k 1 net.pnml one.q\n-k 2 net.pnml one.q")
        self.fake_engine("engine", f'case "$*" in *"-k 1"*) kill -SEGV $$;; esac; {HANG}')
        text = self.batch("list --engine engine --time-limit 0.5", 1)
        self.assertIn("-k 1 net.pnml one.q: engine ended with signal 11", text)
        self.assertIn("-k 2 net.pnml one.q: the engine did not stop at its time limit", text)
        self.assert_all_end(self.hanging_processes()[:2])

    def test_a_killed_client_frees_the_workers(self) -> None:
        self.one_case()
        self.fake_engine("engine", HANG)
        client = self.start("list --engine engine")
        *engine, worker = self.hanging_processes()
        client.kill()
        self.assert_all_end(engine)
        self.assertFalse(has_ended(worker))

    def test_a_worker_without_the_engine_stops_the_batch(self) -> None:
        self.one_case()
        for flag in ("--engine", "--against"):
            self.assertRegex(self.batch(f"list {flag} ./absent", 2), "could not run .*/absent")
        self.assertEqual(self.lines(), [])


class CacheTest(InFolder):
    def test_it_drops_the_oldest_file_that_is_not_in_use(self) -> None:
        cache = Cache(self.folder, capacity=3)
        with cache.file("held", lambda: b"x"):
            for name in ("a", "b", "a", "c"):
                with cache.file(name, lambda: b"x"):
                    pass
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"held", "a", "c"})
