"""Reads answers and statistics from an engine's standard output."""

import re

VERDICT = "verdict"
"""The key of a lone formula's answer. State-space figures are keyed by their own names."""

STATES = "STATES"

_MOST_DIGITS = 20
"""Longer counts are compared as text, and have no use as a rate."""

_FORMULA = re.compile(r"^FORMULA (.*) (TRUE|FALSE|\d+|inf) +TECHNIQUES", re.MULTILINE)
_FIGURE = re.compile(r"^STATE_SPACE (\w+) (\d+|\+inf)", re.MULTILINE)
_MARKINGS = re.compile(r"^\s*(?:Markings|explored states)\s*:\s*(\d+)", re.MULTILINE)
_REASON = re.compile(r"^Reason.*?: (.*)", re.MULTILINE)


def answers(stdout: str, *, by_id: bool = False) -> dict[str, str]:
    """The answer of a run with one query, or those of several by their ids.

    A figure printed as -1 is no answer.
    """
    if figures := dict(_FIGURE.findall(stdout)):
        return figures
    verdicts = _FORMULA.findall(stdout)
    if by_id:
        return {name.strip(): value for name, value in verdicts}
    return {VERDICT: verdicts[0][1]} if verdicts else {}


def markings(stdout: str) -> int | None:
    """How many markings the run stored."""
    states = answers(stdout).get(STATES, "")
    if states.isdecimal() and len(states) <= _MOST_DIGITS:
        return int(states)
    count = _MARKINGS.search(stdout)
    return int(count[1]) if count else None


def is_undecided(stdout: str) -> bool:
    return "Unable to decide" in stdout or bool(reason(stdout))


def reason(stdout: str) -> str:
    """Why a query was left undecided, if the engine says so."""
    found = _REASON.search(stdout)
    return found[1] if found else ""
