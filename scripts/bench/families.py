"""The seven game families of "Stubborn Set Reduction for Two-Player Reachability Games".

The authors' files are not available. These are rebuilt from the paper's descriptions, so their
sizes differ from those in its table.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from verifypn_rs.nets import Arcs, Net, Player

from .errors import BenchmarkError
from .objectives import all_of, any_enabled, compare, keep, property_set, reach

CTRL, ENV = Player.CONTROLLER, Player.ENVIRONMENT

Place = str
Weights = Mapping[Place, int]

Game = tuple[Net, str]
"""A net and the controller's objective as property XML."""


class Move(NamedTuple):
    take: Weights
    give: Weights
    inhibit: Arcs = ()


def parallel_turn(
    net: Net,
    name: str,
    player: Player,
    start: Place,
    end: Place,
    parts: Sequence[Sequence[Move]],
    inhibit: Arcs = (),
) -> None:
    """One player's turn: all `parts` move at once, each by one of its moves."""
    todo = [net.place(f"{name}_todo{i}") for i in range(len(parts))]
    done = [net.place(f"{name}_done{i}") for i in range(len(parts))]
    net.transition(f"{name}_begin", [start], todo, inhibit, player=player)
    for i, moves in enumerate(parts):
        for j, move in enumerate(moves):
            take, give = {todo[i]: 1, **move.take}, {done[i]: 1, **move.give}
            net.transition(f"{name}_{i}_{j}", take, give, move.inhibit, player=player)
    net.transition(f"{name}_end", done, [end], player=player)


def nim(pebbles: int, size: int) -> Game:
    """Players add 1 to `pebbles` pebbles in turn, and whoever reaches `size` loses.

    The controller wins exactly if (size - 1) % (pebbles + 1) > 0.
    """
    net = Net()
    stack, mine, theirs = net.place("stack"), net.place("ctrl_turn", 1), net.place("env_turn")
    add, skip = Move({}, {stack: 1}), Move({}, {})
    parts = [[add]] + [[add, skip]] * (pebbles - 1)
    parallel_turn(net, "ctrl", CTRL, mine, theirs, parts, {stack: size})
    parallel_turn(net, "env", ENV, theirs, mine, parts, {stack: size})
    return net, reach(all_of(compare(mine, "ge", 1), compare(stack, "ge", size)))


def producers_consumers(pairs: int, rates: int, capacity: int) -> Game:
    """Producers and consumers pick rates in turn; no buffer may overflow or run dry."""
    net = Net()
    buffers = [net.place(f"buffer{i}", capacity // 2) for i in range(pairs)]
    mine, theirs, starved = net.place("produce", 1), net.place("consume"), net.place("starved")
    amounts = range(1, rates + 1)
    produce = [[Move({}, {b: r}) for r in amounts] for b in buffers]
    consume = [
        [*(Move({b: r}, {}) for r in amounts), Move({}, {starved: 1}, {b: rates})] for b in buffers
    ]
    parallel_turn(net, "prod", CTRL, mine, theirs, produce)
    parallel_turn(net, "cons", ENV, theirs, mine, consume)
    bounded = (compare(b, "le", capacity) for b in buffers)
    return net, keep(all_of(compare(starved, "eq", 0), *bounded))


def intersection(cars: int, length: int, speeds: int) -> Game:
    """The controller sets speeds, the environment may add a cell; cars must cross one by one."""
    net = Net()
    mine, theirs, crash = net.place("assign", 1), net.place("drive"), net.place("crash")
    checked, inside = net.place("checked"), net.place("inside")
    assign, drive, arrived = [], [], []
    for c in range(cars):
        ahead, gone = net.place(f"car{c}_ahead", length + c), net.place(f"car{c}_gone")
        behind, crossing = net.place(f"car{c}_behind"), net.place(f"car{c}_crossing")
        speed = [net.place(f"car{c}_speed{v}") for v in range(1, speeds + 1)]
        assign.append([Move({}, {s: 1}) for s in speed])
        moves = []
        for v, s in enumerate(speed, 1):
            for cells in (v, v + 1) if v > 1 else (v,):
                moves.append(Move({s: 1, ahead: cells + 1}, {ahead: 1, behind: cells}))
            for cells in range(1, v + 1):
                last_stretch = {s: 1, ahead: cells, behind: length + c - cells}
                moves.append(Move(last_stretch, {crossing: 1, inside: 1}))
            moves.append(Move({s: 1, crossing: 1, inside: 1}, {gone: 1}))
            moves.append(Move({s: 1, gone: 1}, {gone: 1}))
        drive.append(moves)
        arrived.append(compare(gone, "ge", 1))
    parallel_turn(net, "assign", CTRL, mine, theirs, assign)
    parallel_turn(net, "drive", ENV, theirs, checked, drive)
    net.transition("collide", {checked: 1, inside: 2}, [crash], player=ENV)
    net.transition("clear", [checked], [mine], {inside: 2}, player=ENV)
    return net, reach(all_of(compare(mine, "ge", 1), *arrived))


def railway(trains: int, stations: int) -> Game:
    """Trains share one track with two-platform stations; the controller grants each move."""
    net = Net()
    mine, theirs, crash = net.place("signal", 1), net.place("run"), net.place("crash")
    cells = [
        [net.place(f"used{i}_{j}") for j in range(1 if i % 2 else 2)]
        for i in range(2 * stations - 1)
    ]
    off_track: list[Place | None] = [None]
    signal, run, arrived = [], [], []
    for t in range(trains):
        at = {c: net.place(f"train{t}_at_{c}") for row in cells for c in row}
        depot, home = net.place(f"train{t}_depot", 1), net.place(f"train{t}_home")
        held = net.place(f"train{t}_held")
        route: list[Sequence[Place | None]] = [off_track, *cells[:: 1 if t % 2 else -1], off_track]
        grants, moves = [Move({}, {held: 1})], [Move({held: 1}, {})]
        for here, there in (hop for rows in pairwise(route) for hop in product(*rows)):
            green = net.place(f"train{t}_green{len(grants)}")
            source = depot if here is None else at[here]
            grants.append(Move({source: 1}, {source: 1, green: 1}))
            leave = {green: 1, source: 1, **({} if here is None else {here: 1})}
            if there is None:
                moves.append(Move(leave, {home: 1}))
            else:
                moves.append(Move(leave, {at[there]: 1, there: 1}, [there]))
                moves.append(Move({green: 1, there: 1}, {crash: 1}))
        signal.append(grants)
        run.append(moves)
        arrived.append(compare(home, "ge", 1))
    parallel_turn(net, "signal", CTRL, mine, theirs, signal, [crash])
    parallel_turn(net, "run", ENV, theirs, mine, run)
    return net, reach(all_of(compare(mine, "ge", 1), *arrived))


def manufacturing(features: int) -> Game:
    """The environment settles four groups of features and asks for a variant to be built."""
    net = Net()
    settled = []
    for g in range(4):
        waiting, idle = net.place(f"group{g}_open", features), net.place(f"group{g}_idle", 1)
        busy = net.place(f"group{g}_busy")
        settled.append(net.place(f"group{g}_settled"))
        net.transition(f"pick{g}", [waiting, idle], [busy], player=ENV)
        net.transition(f"accept{g}", [busy], [idle, settled[g]], player=ENV)
        net.transition(f"decline{g}", [busy], [idle, settled[g]], player=ENV)
    raw = [net.place(f"line{i}_raw") for i in range(3)]
    made = [net.place(f"line{i}_made") for i in range(3)]
    shipped = net.place("shipped")
    for i in range(3):
        net.transition(f"make{i}", [raw[i]], [made[i]])
    all_settled, all_raw, all_made = (dict.fromkeys(ps, features) for ps in (settled, raw, made))
    for v in range(3):
        wanted = net.place(f"wanted{v}")
        net.transition(f"request{v}", all_settled, {wanted: 1, **all_raw}, player=ENV)
        net.transition(f"ship{v}", {wanted: 1, **all_made}, [shipped])
    return net, reach(compare(shipped, "ge", 1))


def order_workflow(orders: int) -> Game:
    """Each order's credit and stock are checked at once; only the matching reaction ends it."""
    net = Net()
    names = (
        "credit stock credit_ok credit_bad stock_ok stock_bad credit_seen stock_seen decide "
        "pack bill packed billed sent paid owed cancelled orders idle finished"
    )
    initial = {"orders": orders, "idle": 1}
    for name in names.split():
        net.place(name, initial.get(name, 0))

    def step(name: str, player: Player, take: str, give: str) -> None:
        net.transition(name, take.split(), give.split(), player=player)

    step("receive", ENV, "orders idle", "credit stock")
    for check, outcome in product(("credit", "stock"), ("ok", "bad")):
        step(f"{check}_is_{outcome}", ENV, check, f"{check}_{outcome} {check}_seen")
    step("report", ENV, "credit_seen stock_seen", "decide")
    step("accept", CTRL, "decide credit_ok stock_ok", "pack bill")
    step("restock", CTRL, "decide credit_ok stock_bad", "pack bill")
    step("gamble", CTRL, "decide credit_bad stock_ok", "owed")
    for stock in ("ok", "bad"):
        step(f"reject_{stock}", CTRL, f"decide credit_bad stock_{stock}", "cancelled")
    step("do_pack", CTRL, "pack", "packed")
    step("do_bill", CTRL, "bill", "billed")
    step("send", CTRL, "packed billed", "sent")
    step("pay", ENV, "sent", "paid")
    step("archive", CTRL, "paid", "idle finished")
    step("notify", ENV, "cancelled", "idle finished")
    return net, reach(compare("finished", "ge", orders))


def flexible_manufacturing(load: int, capacity: int) -> Game:
    """Four routes share robots and machines.

    The controller loads parts, may pause once `load` of them are in, and must avoid a jam.
    """
    net = Net()
    resource = {
        name: net.place(name, capacity if name.startswith("M") else 1)
        for name in ("R1", "R2", "R3", "M1", "M2", "M3", "M4")
    }
    routes = {"a": "R2 M2 R2", "b": "R1 M1 R2 M2 R3", "c": "R1 M3 R2 M4 R3", "d": "R3 M4 R2 M3 R1"}
    in_cell, room = net.place("in_cell"), net.place("room", load + 2)
    for name, route in routes.items():
        stages = [(net.place(f"{name}{i}"), resource[r]) for i, r in enumerate(route.split())]
        cycle = [(room, in_cell), *stages, (room, in_cell)]
        for i, ((here, held), (there, needed)) in enumerate(pairwise(cycle)):
            net.transition(
                f"{name}_step{i}", [here, needed], [there, held], player=ENV if i else CTRL
            )
    working = any_enabled(net.transitions)
    tick, tock = net.place("tick", 1), net.place("tock")
    for name, source, target in (("pause", tick, tock), ("resume", tock, tick)):
        net.transition(name, {source: 1, in_cell: load}, {target: 1, in_cell: load})
    return net, keep(working)


FAMILIES: dict[str, Callable[..., Game]] = {
    "AIM": intersection,
    "FMS": flexible_manufacturing,
    "MW": manufacturing,
    "NIM": nim,
    "OW": order_workflow,
    "PCS": producers_consumers,
    "RAIL": railway,
}

PATTERNS = ", ".join(
    "-".join([family, *inspect.signature(make).parameters]) for family, make in FAMILIES.items()
)


def build(name: str) -> Game:
    """The game with a name such as NIM-7-49500."""
    family, *sizes = name.split("-")
    make = FAMILIES.get(family)
    if (
        make is None
        or len(sizes) != len(inspect.signature(make).parameters)
        or not all(size.isdecimal() and int(size) > 0 for size in sizes)
    ):
        raise BenchmarkError(f"no game is named {name}; use positive sizes in one of {PATTERNS}")
    return make(*map(int, sizes))


def write(name: str, folder: Path) -> None:
    """Writes the named game as model.pnml and query.xml."""
    net, objective = build(name)
    folder.mkdir(parents=True, exist_ok=True)
    net.write(folder / "model.pnml")
    (folder / "query.xml").write_text(property_set(name, objective))
