"""The builder, judged by what the engine reads from it."""

import runpy
import unittest
from itertools import pairwise, permutations

from support import EXAMPLES
from verifypn_rs import Net, Player, check, state_space, verify


class NetTest(unittest.TestCase):
    def test_weights_and_inhibitors_reach_the_engine(self) -> None:
        net = Net()
        stock, made = net.place("stock", 20), net.place("made")
        make = net.transition("make", [stock, stock], {made: 2})
        net.arc(stock, make)
        net.arc(make, made, 3)
        net.inhibitor(made, make, 11)
        self.assertEqual(state_space(net).states, 4)
        self.assertTrue(verify(net, "EF (deadlock and stock = 11 and made = 15)")[0].holds)

    def test_the_player_decides_the_game(self) -> None:
        for player, wins in ((Player.CONTROLLER, True), ("environment", False)):
            net = Net()
            start = net.place("start", 1)
            net.transition("win", start, net.place("goal"))
            net.transition("lose", start, player=player)
            self.assertEqual(verify(net, "control: AF goal = 1")[0].holds, wins)

    def test_awkward_names_survive_in_evidence(self) -> None:
        net = Net()
        net.transition("<t&'\">", net.place("é:1,id0", 1), net.place("id0"))
        for query, request in (("EF id0 = 1", "trace"), ("control: AF id0 = 1", "strategy")):
            [answer] = verify(net, query, **{request: True})
            self.assertTrue(check(net, query, answer))
        self.assertEqual(answer.strategy.allowed({"é:1,id0": 1, "id0": 0}), ["<t&'\">"])

    def test_mistakes_are_refused_at_once(self) -> None:
        net = Net()
        net.transition("work", net.place("ready"))
        for mistake, phrase in (
            (lambda: net.place("work"), "is taken"),
            (lambda: net.place("a b"), "has a space"),
            (lambda: net.place("p", -1), "at least 0"),
            (lambda: net.transition("t", "redy"), "did you mean 'ready'"),
            (lambda: net.transition("t", {"ready": 0}), "at least 1"),
            (lambda: net.transition("t", player="nature"), "nature"),
            (lambda: net.arc("ready", "ready"), "no transition"),
        ):
            with self.subTest(phrase), self.assertRaisesRegex(ValueError, phrase):
                mistake()
        self.assertEqual((net.places, net.transitions), (["ready"], ["work"]))


class ExampleTest(unittest.TestCase):
    def test_an_order_is_found_exactly_when_one_is_safe(self) -> None:
        safe_order = runpy.run_path(str(EXAMPLES / "network_update.py"))["safe_order"]
        old = list("sabwt")
        for middle in permutations("abw"):
            new = ["s", *middle, "t"]
            changed = sorted({here for here, _ in set(pairwise(old)) ^ set(pairwise(new))})
            orders = [list(o) for o in permutations(changed) if is_safe(old, new, o)]
            self.assertIn(safe_order(old, new, "w"), orders or [None], new)
        self.assertIsNone(safe_order(list("sawbt"), list("sbwat"), "w"))


def is_safe(old: list[str], new: list[str], order: tuple[str, ...]) -> bool:
    hops = dict(pairwise(old))
    for switch in order:
        hops[switch] = dict(pairwise(new))[switch]
        path = ["s"]
        while path[-1] != "t" and len(path) <= len(old):
            path.append(hops[path[-1]])
        if path[-1] != "t" or "w" not in path:
            return False
    return True
