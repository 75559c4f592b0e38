"""Work out a registration's Delivery Year dates (Emergency Load Response Program, Registration 1).

They bind capacity registrations alone: Energy Only may register at any time (our choice).
"""

from datetime import date

from core.actors import Actor
from registrations.models import Registration, RegistrationChange
from tariff.delivery_years import cut_off, submission_date
from tariff.hours import ONE_DAY, long_date, operating_day

Setback, Status = Registration.Setback, Registration.Status


def submission_date_of(year: int, by: Actor) -> date:
    return submission_date(year, by.holidays, by.parameters)


def last_day_to_resubmit(case: Registration, setback: str, by: Actor) -> date | None:
    """Return the last day to resubmit after a setback, or None if no deadline binds the registration."""
    if case.delivery_year is None or not by.heeds_deadlines:
        return None
    submit_by = submission_date_of(case.delivery_year, by)
    was_early = operating_day(case.first_submitted_at or by.now) < submit_by
    # "Before May 31st" is through the 30th.
    if setback == Setback.INCORRECT_DATA and was_early:
        return cut_off(case.delivery_year) - ONE_DAY
    return submit_by


def why_too_late(case: Registration, by: Actor) -> str | None:
    """Say why the registration can no longer be submitted, if it cannot."""
    if not by.heeds_deadlines:
        return None
    if case.cut_off and by.today > case.cut_off:
        return (
            f"Capacity registrations for {case.year_label} closed at the end of {long_date(case.cut_off)}. "
            "A later Delivery Year, or Energy Only, is still open."
        )
    if case.cut_off and case.resubmit_by and by.today > case.resubmit_by:
        why = "as incomplete" if case.setback == Setback.INCOMPLETE else "for incorrect data"
        return f"It was turned down {why}, and the time to resubmit ended on {long_date(case.resubmit_by)}."
    return None


def review_overruns(case: Registration, by: Actor) -> bool:
    """Say whether the EDC's business days would end after the cut-off, if they started now."""
    if not by.heeds_deadlines:
        return False
    return case.cut_off is not None and by.business_days_on("registration_review_days") > case.cut_off


def explicit_approval_warning(last_day: date) -> str:
    return f"Only the EDC's explicit approval by the end of {long_date(last_day)} will do."


def deadline_warnings(case: Registration, by: Actor) -> list[str]:
    """List the warnings about the dates of a registration that is still to be approved."""
    if not by.heeds_deadlines:
        return []
    if case.delivery_year is None or case.cut_off is None or by.today > case.cut_off:
        return []
    is_corrected = case.needs_verification or case.setback == Setback.INCORRECT_DATA
    warnings = []
    submit_by = submission_date_of(case.delivery_year, by)
    if operating_day(case.first_submitted_at or by.now) > submit_by:
        warnings.append(f"It is late: the submission date for {case.year_label} was {long_date(submit_by)}.")
    if case.status == Status.EDC_REVIEW:
        needs_approval = not case.silence_accepts and case.review_due == case.cut_off
    else:
        needs_approval = is_corrected or review_overruns(case, by)
    if needs_approval:
        why = "The EDC's days end after 31 May"
        if is_corrected:
            why = "It was turned down for incorrect data before"
        warnings.append(f"{why}. {explicit_approval_warning(case.cut_off)}")
    return warnings


def cut_off_of(case: Registration | RegistrationChange) -> date | None:
    return case.cut_off
