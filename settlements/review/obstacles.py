"""Say why an act on a settlement is not possible now. Each check returns None where it is possible."""

from collections.abc import Callable
from datetime import date

from core.actors import Actor
from core.models import Role
from markets.offers.services import SUSPENDED
from settlements.models import Settlement

S, Clock = Settlement.Status, Settlement.Clock
WAITS_FOR_REVIEW = "This waits until PJM's review of the registration ends. No deadline runs out meanwhile."


def only_economic(why: str) -> Callable[[Settlement, Actor], str | None]:
    return lambda case, by: why if case.is_emergency else None


def only_emergency(case: Settlement, by: Actor) -> str | None:
    return None if case.is_emergency else "This is only for an emergency settlement."


def cannot_submit(case: Settlement, by: Actor) -> str | None:
    if case.suspended_at:
        return f"{SUSPENDED} You cannot submit until it lifts that, and no deadline runs out meanwhile."
    if case.status == S.DENIED and case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.is_unsubmitted:
        return "The day is settled with no reduction."
    if case.is_overruled:
        return "PJM has ruled against these inputs. It can be resubmitted only once they have changed."
    return f"It cannot be calculated yet. {' '.join(case.waiting_for)}" if case.waiting_for else None


def cannot_forgo(case: Settlement, by: Actor) -> str | None:
    if case.clock == Clock.OVER or (case.approved_id and not case.lacks_own_data):
        return "This day is settled already."
    if by.role == Role.PJM:
        is_stuck = case.clock == Clock.HELD and case.suspended_at
        return (
            None if is_stuck else "PJM can do this only for a suspended CSP's day that is past its deadline."
        )
    is_in_the_way = case.portfolio_id and case.waiting_for and not case.waits_for_others
    return None if is_in_the_way else "This is only for a day that holds up the rest of its portfolio."


def cannot_dispute(case: Settlement, by: Actor) -> str | None:
    if case.is_unsubmitted:
        return "The day is settled with no reduction."
    if case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.pjm_has_decided or case.is_overruled:
        return "PJM has decided the dispute over this settlement."
    return "It cannot be calculated now. Supply what it lacks first." if case.lacks_own_data else None


def cannot_disallow(case: Settlement, by: Actor) -> str | None:
    """Allow a disallowance of whatever stands, and of an economic claim that is under review (3.3A.7)."""
    if case.is_revision or (case.status in Settlement.IN_REVIEW and not case.is_emergency):
        return None
    return "Nothing that the CSP claimed stands in the ledger."


def cannot_take_back(case: Settlement, by: Actor) -> str | None:
    return None if case.is_revision else "This is only for a revision of an amount that was confirmed."


def cannot_reconsider(case: Settlement, by: Actor) -> str | None:
    if case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.is_unsubmitted or case.lacks_own_data or not case.is_overruled:
        return "PJM has made no ruling on its present figure."
    return None


def cannot_restart(case: Settlement, by: Actor) -> str | None:
    if not case.is_unsubmitted:
        return "The day is not settled with no reduction."
    if not by.heeds_deadlines:
        return None
    if by.role == Role.PJM:
        return (
            None if case.is_forgone or case.submitted_at else "It was never submitted, and its time ran out."
        )
    if case.is_forgone and by.today <= case.submit_by:
        return None
    return "Its time to submit is over."


def submit_by(case: Settlement) -> date | None:
    """Return the last day to submit, or None while the clock is stopped."""
    return None if case.clock in (Clock.HELD, Clock.REVIEW) else case.submit_by
