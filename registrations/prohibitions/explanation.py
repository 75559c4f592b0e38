"""Explain the date tests of a prohibition case in sentences."""

from collections.abc import Iterator

from registrations.enrollment.review.qualification import Check, Outcome
from registrations.models import Prohibition
from tariff.hours import long_date
from tariff.prohibitions import EXEMPT_IF_CLEARED_BEFORE, arrived_in_time


def describe_arrival(case: Prohibition) -> str:
    """Say whether the EDC's objection reached PJM in time, and what follows from that."""
    is_in_time = arrived_in_time(case.received_on, case.delivery_year, case.edc_is_large)
    if case.edc_is_large:
        what, when = "The EDC's evidence", "before" if is_in_time else "on or after"
    else:
        what, when = "The small EDC's denial", "on or before" if is_in_time else "after"
    outcome = "the CSP must make its showing" if is_in_time else "the registration stands for that year"
    received = long_date(case.received_on)
    return f"{what} reached PJM on {received}, {when} 31 May {case.delivery_year}, so {outcome}."


def date_tests(case: Prohibition) -> Iterator[Check]:
    """Yield the checks on the dates of the CSP's showing, if it has made one."""
    showing = case.showing
    if showing is None:
        return
    cleared = long_date(showing.cleared_on)
    if showing.is_exempt:
        before = long_date(EXEMPT_IF_CLEARED_BEFORE)
        yield Check(Outcome.PASSED, f"The obligation cleared on {cleared}, before {before}, so it is exempt.")
        return
    signed = long_date(showing.contract_on) if showing.contract_on else "no stated day"
    text = f"The contract was executed on {signed}, {{}} the auction cleared on {cleared}."
    yield _order(showing.contract_came_first, text)
    if showing.prohibited_from:
        effective = long_date(showing.prohibited_from)
        text = f"The auction cleared on {cleared}, {{}} the prohibition took effect on {effective}."
        yield _order(showing.regulator_allowed, text)
    elif showing.has_permission:
        yield Check(Outcome.PASSED, "The CSP has filed the regulator's permission.")
    else:
        yield Check(Outcome.FAILED, "The CSP has not filed the regulator's permission.")


def _order(holds: bool, text: str) -> Check:
    if holds:
        return Check(Outcome.PASSED, text.format("before"))
    return Check(Outcome.FAILED, text.format("which is not before"))
