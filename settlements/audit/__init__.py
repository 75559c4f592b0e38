"""Check everything that is stored, from the readings to the bills. Nothing here writes."""

from collections.abc import Callable

from core.db.locks import snapshot
from settlements.audit.report import Report

# `config.wiring.audit` lists them, because higher apps have checks too.
CHECKS: list[Callable[[Report], None]] = []


def audit() -> Report:
    """Run every check on one snapshot of the database."""
    report = Report()
    with snapshot():
        for check in CHECKS:
            check(report)
    return report
