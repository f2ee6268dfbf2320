"""Finds an order in which to move the switches of a network from one route to another.

While the update is under way, a packet must arrive, pass the firewall and never loop. The
controller updates one switch at a time, and the environment may send the packet at any moment.
The game is that of Didriksen et al., "Automatic Synthesis of Transiently Correct Network Updates
via Petri Games", 2021.
"""

from collections.abc import Sequence
from itertools import pairwise

from verifypn_rs import Net, Player, check, verify

OLD_ROUTE = ["source", "a", "firewall", "b", "c", "target"]
NEW_ROUTE = ["source", "d", "firewall", "c", "b", "target"]


def game(old_route: Sequence[str], new_route: Sequence[str], waypoint: str) -> tuple[Net, str]:
    """The net, and the controller's objective."""
    net = Net()
    switches = list(dict.fromkeys([*old_route, *new_route]))
    next_hop = {"old": dict(pairwise(old_route)), "new": dict(pairwise(new_route))}
    idle = net.place("idle", 1)
    for switch in switches:
        for kind, tokens in (("old", 1), ("new", 0), ("at", 0), ("left", 0)):
            net.place(f"{kind}_{switch}", tokens)
        if next_hop["old"].get(switch) != next_hop["new"].get(switch):
            net.transition(f"update_{switch}", [idle, f"old_{switch}"], [idle, f"new_{switch}"])

    net.transition("send", idle, f"at_{old_route[0]}", player=Player.ENVIRONMENT)
    for rule, hops in next_hop.items():
        for here, there in hops.items():
            # A packet that comes back to a switch is stuck, like one for which there is no rule.
            net.transition(
                f"forward_{rule}_{here}",
                inputs=[f"at_{here}", f"{rule}_{here}"],
                outputs=[f"at_{there}", f"{rule}_{here}", f"left_{here}"],
                inhibitors=f"left_{here}",
                player=Player.ENVIRONMENT,
            )
    return net, f"control: AG (not deadlock or (at_{old_route[-1]} = 1 and left_{waypoint} = 1))"


def safe_order(
    old_route: Sequence[str], new_route: Sequence[str], waypoint: str
) -> list[str] | None:
    """The switches in the order of their updates, or None if no order is safe."""
    net, objective = game(old_route, new_route, waypoint)
    [answer] = verify(net, objective, strategy=True, time_limit="1m")
    if answer.strategy is None:
        raise RuntimeError(f"the game is undecided: {answer.reason}")
    if not (ruling := check(net, objective, answer)):
        raise RuntimeError(str(ruling))
    if not answer.holds:
        return None
    # The controller's moves form one line, because sending the packet ends them.
    return [move.fire.removeprefix("update_") for move in answer.strategy.moves if move.fire]


if __name__ == "__main__":
    order = safe_order(OLD_ROUTE, NEW_ROUTE, "firewall")
    print("No order is safe." if order is None else f"Update in this order: {', '.join(order)}")
