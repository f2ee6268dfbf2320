"""The result of one case, as a line of the results file has it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .cases import Case

SCHEMA = 1

ANSWERED, UNDECIDED, ERROR, FAILED = "answered", "undecided", "error", "failed"
"""The statuses of a run. A comparison has those of `verifypn-audit diff`, or `FAILED`."""

BAD_STATUSES = (ERROR, FAILED, "different", "trouble")

Record = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    record: Record
    files: Mapping[str, bytes] = field(default_factory=dict)
    """What the engine wrote, by file name."""
    is_lost: bool = False
    """The worker or the engine was killed, which need not be this case's fault."""


def record(case: Case, status: str, **members: object) -> Record:
    return {
        "schema": SCHEMA,
        "key": case.key,
        "name": case.name,
        "arguments": case.arguments,
        "status": status,
        "message": None,
        "seconds": None,
        "worker": None,
        **members,
    }
