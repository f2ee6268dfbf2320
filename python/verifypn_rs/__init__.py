"""Petri net games and model checking with verifypn-rs.

>>> from verifypn_rs import Net, verify
>>> net = Net()
>>> net.transition("work", net.place("ready", 1), net.place("done"))
'work'
>>> [answer] = verify(net, "EF done = 1", trace=True)
>>> print(answer.verdict, answer.trace.steps)
satisfied ('work',)
"""

from .answers import Answer, Answers, StateSpace, Verdict
from .auditing import Check, Comparison, Finding, check, diff
from .errors import EngineWarning, Error
from .evidence import Certificate, Move, Strategy, Trace
from .nets import Net, Player
from .verifying import state_space, verify

__all__ = [
    "Answer",
    "Answers",
    "Certificate",
    "Check",
    "Comparison",
    "EngineWarning",
    "Error",
    "Finding",
    "Move",
    "Net",
    "Player",
    "StateSpace",
    "Strategy",
    "Trace",
    "Verdict",
    "check",
    "diff",
    "state_space",
    "verify",
]
