"""`verify`, `state_space`, `check` and `diff`, on the real programs."""

import doctest
import pickle
import re
import shutil
import signal
import subprocess
import sys
import unittest
from dataclasses import replace
from unittest import mock

import verifypn_rs
from support import (
    EXAMPLES,
    REROUTE,
    InFolder,
    counter,
    endless,
    eventually,
    has_ended,
    property_set,
    reaches,
)
from verifypn_rs import (
    EngineWarning,
    Error,
    Net,
    Player,
    Strategy,
    Trace,
    Verdict,
    calls,
    check,
    diff,
    programs,
    state_space,
    verify,
)

MODEL, WON, LOST = (REROUTE / name for name in ("model.pnml", "deliver.q", "lost.q"))
BOUND = "<place-bound><place>done</place></place-bound>"


class VerifyTest(InFolder):
    def test_the_docstrings_hold(self) -> None:
        for module in (verifypn_rs, verifypn_rs.nets):
            failed, attempted = doctest.testmod(module)
            self.assertTrue(attempted and not failed)

    def test_the_manuals_examples_hold(self) -> None:
        page = (EXAMPLES.parent / "docs" / "python.md").read_text(encoding="utf-8")
        blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
        self.assertTrue(blocks)
        exec("".join(blocks), {})

    def test_paths_and_text_give_the_same_answer(self) -> None:
        for form in (lambda p: p, str, lambda p: p.read_text(), lambda p: p.read_bytes()):
            verdicts = [verify(form(MODEL), form(query))[0].verdict for query in (WON, LOST)]
            self.assertEqual(verdicts, ["satisfied", "not-satisfied"])

    def test_text_is_not_decoded_by_its_declaration(self) -> None:
        net = Net()
        net.place("ж", 1)
        self.assertTrue(verify(net.pnml().replace("UTF-8", "KOI8-R"), "EF ж = 1")[0].holds)

    def test_each_query_has_an_answer_in_the_order_of_the_file(self) -> None:
        queries = property_set(reaches(3), BOUND, reaches(4), "<true/>")
        answers = verify(counter(3), queries, threads=2)
        self.assertEqual([answer.id for answer in answers], ["q1", "q2", "q3", "q4"])
        self.assertEqual([answer.holds for answer in answers], [True, None, False, True])
        self.assertEqual((answers[1].verdict, answers[1].bound), (Verdict.BOUND, 3))
        self.assertEqual([a.query for a in verify(counter(3), queries, select=[3, 1])], [1, 3])
        with self.assertRaisesRegex(TypeError, "holds"):
            bool(answers[2])

    def test_limits_leave_a_query_undecided(self) -> None:
        net, query, flags = endless()
        for limit, reason in (
            ({"time_limit": 0.2}, "time-limit"),
            ({"memory_limit": "40M"}, "memory-limit"),
        ):
            [answer] = verify(net, query, flags=flags, **limit)
            self.assertEqual((answer.verdict, answer.reason), ("undecided", reason))
        self.assertTrue(verify(net, query, flags=flags, token_bound=3)[0].cut_off)

    def test_state_space(self) -> None:
        size = state_space(counter(3))
        self.assertEqual((size.states, size.transitions, size.max_tokens_in_place), (4, 3, 3))
        switches = Net()
        for at in range(70):
            switches.transition(f"flip{at}", switches.place(f"up{at}", 1))
        self.assertEqual(state_space(switches).states, 2**70)

    def test_an_error_has_its_file_line_and_cause(self) -> None:
        path = self.write("a:1: b.q", "EF\n  doen = 1")
        for query, file in ((path, str(path)), (path.read_text(), "<query>")):
            with self.assertRaises(Error) as raised:
                verify(counter(1), query)
            error = pickle.loads(pickle.dumps(raised.exception))
            self.assertEqual((error.file, error.line, error.column), (file, 2, 3))
            self.assertIn("'doen'", error.cause)
            self.assertEqual(error.hint, "did you mean 'done'?")

    def test_other_mistakes_are_named(self) -> None:
        crash = self.fake_engine("crash", "kill -SEGV $$")
        for call, phrase in (
            (lambda: verify(MODEL, "absent.q"), "^absent.q: cannot read"),
            (lambda: verify("absent.pnml", WON), "^absent.pnml: cannot read"),
            (lambda: verify("<pnml><net>", WON), "^<model>:1:"),
            (lambda: verify(MODEL, WON, time_limit="soon"), "soon"),
            (lambda: verify(MODEL, WON, engine=self.folder / "absent"), "cannot run"),
            (lambda: verify(MODEL, WON, engine=crash), "crash ended with signal 11"),
        ):
            with self.subTest(phrase), self.assertRaisesRegex(Error, phrase):
                call()

    def test_endless_output_is_cut_short(self) -> None:
        with mock.patch.object(calls, "MOST_OUTPUT", 1 << 20), self.assertRaises(Error) as raised:
            verify(MODEL, WON, engine=self.fake_engine("loud", "exec yes"))
        self.assertIn("compact", raised.exception.hint)

    def test_a_warning_points_at_the_caller(self) -> None:
        with self.assertWarnsRegex(EngineWarning, "^<query>:1:") as caught:
            verify(counter(1), "EF (done = 1 or todo = 1 and done = 0)")
        self.assertEqual(caught.filename, __file__)

    def test_the_engine_ends_with_its_caller(self) -> None:
        net, query, flags = endless()
        engine = self.fake_engine("engine", 'echo $$ > "$here/pid"; exec "$real" "$@"')
        call = f"verify({net.pnml()!r}, {query!r}, flags={flags}, engine={str(engine)!r})"
        # A shell starts a background job with Ctrl-C ignored.
        setup = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        script = f"{setup}; from verifypn_rs import verify; {call}"
        for number in (signal.SIGINT, signal.SIGKILL):
            record = self.write("pid", "")
            with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as caller:
                pid = int(eventually(record.read_text))
                caller.send_signal(number)
                caller.communicate()
            self.assertEqual(caller.returncode, -number)
            eventually(lambda pid=pid: has_ended(pid))


class EvidenceTest(InFolder):
    def test_a_trace_is_checked(self) -> None:
        net, query = counter(2), "EF done = 2"
        [answer] = verify(net, query, trace=True)
        self.assertEqual(answer.trace, Trace(("step", "step")))
        self.assertTrue(check(net, query, answer))
        self.assertFalse(check(net, query, Trace(("step",))))
        self.assertFalse(check(net, query, replace(answer, verdict=Verdict.NOT_SATISFIED)))
        answer.trace.write(self.folder / "trace")
        self.assertTrue(check(net, query, trace=self.folder / "trace"))

    def test_lassos_and_lists_of_traces_are_checked(self) -> None:
        ring = counter(1)
        ring.transition("back", "done", "todo")
        for net, query in (
            (ring, "A F G done = 1"),
            (counter(1), "A G F todo = 1"),
            (counter(1), "exists a . exists b . F (a.done + b.done = 2)"),
        ):
            [answer] = verify(net, query, ltl=True, trace=True)
            self.assertTrue(check(net, query, answer), query)
        self.assertEqual([trace.path for trace in answer.traces], ["a", "b"])

    def test_the_winners_strategy_is_checked(self) -> None:
        for query, player in ((WON, Player.CONTROLLER), (LOST, Player.ENVIRONMENT)):
            [answer] = verify(MODEL, query, strategy=True)
            self.assertEqual(answer.strategy.player, player)
            self.assertTrue(check(MODEL, query, answer))

    def test_each_answer_has_its_own_certificate(self) -> None:
        net, queries = counter(3), property_set(reaches(4), BOUND, reaches(3), reaches(9))
        answers = verify(net, queries, certificate=True)
        for answer in answers:
            self.assertEqual(len(answer.certificate.document["answers"]), 1)
            self.assertTrue(check(net, queries, answer), answer)
        self.assertFalse(check(counter(4), queries, answers[0]))
        with self.assertWarnsRegex(EngineWarning, "no certificate"):
            self.assertIsNone(verify(net, "AG EF done = 3", certificate=True)[0].certificate)

    def test_compact_strategies_are_checked(self) -> None:
        for query in (WON, LOST):
            for evidence in ({"strategy": "compact"}, {"certificate": True}):
                self.assertTrue(check(MODEL, query, verify(MODEL, query, **evidence)[0]))

    def test_a_strategy_with_a_hole_gets_a_losing_play(self) -> None:
        document = verify(MODEL, WON, strategy=True)[0].strategy.document
        ruling = check(MODEL, WON, Strategy({**document, "moves": document["moves"][:1]}))
        self.assertFalse(ruling)
        self.assertIn("hole", ruling.message)
        self.assertIn("start: at_source:1", ruling.details[0])

    def test_check_refuses_what_is_no_evidence(self) -> None:
        with self.assertRaisesRegex(ValueError, "has no trace"):
            check(MODEL, WON, verify(MODEL, WON)[0])
        with self.assertRaisesRegex(TypeError, "strategy=PATH"):
            check(MODEL, WON, "strategy.json")
        with self.assertRaises(Error) as raised:
            check(MODEL, WON, strategy="absent.json")
        self.assertEqual(raised.exception.file, "absent.json")

    def test_another_format_needs_the_same_files(self) -> None:
        query = self.write("game.q", WON.read_text())
        strategy = verify(MODEL, query, strategy=True)[0].strategy
        self.assertIn("digraph", strategy.render("dot"))
        query.write_text(LOST.read_text())
        with self.assertRaisesRegex(Error, "changed after"):
            strategy.render("dot")
        self.assertIn("<td>deliver_right</td>", strategy._repr_html_())

    @unittest.skipUnless(shutil.which("dot"), "needs Graphviz")
    def test_a_notebook_shows_a_small_strategy_as_its_picture(self) -> None:
        html = verify(MODEL, WON, strategy=True)[0].strategy._repr_html_()
        self.assertRegex(html, r"(?s)^<svg.*deliver_right")
        large = verify(counter(60), "control: AF done = 60", strategy=True)[0].strategy
        self.assertRegex(large._repr_html_(), "^<table>.*and 10 more")

    def test_a_notebook_shows_answers_as_a_table(self) -> None:
        answers = verify(counter(1), "EF done = 1", trace=True)
        for shown in (answers, answers[0]):
            self.assertIn("<td>&lt;query&gt;</td><td>satisfied</td>", shown._repr_html_())


class DiffTest(InFolder):
    def test_an_engine_agrees_with_itself(self) -> None:
        self.assertTrue(diff(MODEL, WON, against=programs.find(programs.ENGINE), thorough=True))

    def test_a_wrong_answer_is_settled(self) -> None:
        queries = property_set(reaches(2), reaches(1))
        comparison = diff(counter(1), queries, select=2, against=self.liar())
        self.assertEqual((bool(comparison), comparison.status), (False, "different"))
        self.assertEqual(
            [(f.kind, f.at_fault) for f in comparison.findings], [("answer", ("liar",))]
        )
        self.assertIn("naive solver", comparison._repr_html_())

    def test_a_missing_file_or_engine_is_an_error(self) -> None:
        with self.assertRaisesRegex(Error, "no such program"):
            diff(MODEL, WON, against=self.folder / "absent")
        with self.assertRaisesRegex(Error, "^absent.pnml: "):
            diff("absent.pnml", WON, against=self.liar())
