"""Record and enforce a registration's deadlines (Emergency Load Response Program, Registration 1)."""

from collections import defaultdict
from collections.abc import Container
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Min, QuerySet
from django.urls import reverse

from core.actors import Actor
from core.db.bulk import among, update_all
from core.inbox.notices import notify
from core.models import Installation, Organisation, WorkItem
from core.workflow import Act
from core.workflow.engine import LAPSES_AT_ONCE
from registrations.enrollment.review import dates
from registrations.models import Enrolment, Listing, Registration
from tariff.calendars import delivery_year
from tariff.delivery_years import cut_off
from tariff.hours import ONE_DAY, day_end, long_date

Setback, Status = Registration.Setback, Registration.Status
# In these statuses a registration is submitted, and is neither approved nor ended.
PENDING = (Status.SUBMITTED, Status.EDC_REVIEW, Status.DENIED, Status.DISPUTED)


def start_clocks(act: Act[Registration]) -> None:
    """Record the first submission, and whether the EDC must verify data that was incorrect before."""
    _inherit_setbacks([case for case in act.cases if case.is_capacity and not case.first_submitted_at])
    for case in act.cases:
        case.first_submitted_at = case.first_submitted_at or act.by.now
        case.needs_verification |= case.is_capacity and case.setback == Setback.INCORRECT_DATA
    update_all(act.cases, ["first_submitted_at", "needs_verification"])


def _inherit_setbacks(cases: list[Registration]) -> None:
    """Treat a new registration of a turned-down location as that year's resubmission (our choice)."""
    if not cases:
        return
    by_pk = {case.pk: case for case in cases}
    listed = Listing.objects.filter(registration__in=cases)
    ended = Enrolment.objects.filter(
        location__in=listed.values("location"),
        registration__status__in=[Status.DRAFT, Status.DENIED, Status.REJECTED, Status.WITHDRAWN],
    )
    earlier = {
        (row.location_id, row.registration.delivery_year): row.registration
        for row in ended.select_related("registration").order_by("id")
        if row.is_included and (row.registration.resubmit_by or row.registration.needs_verification)
    }
    for pk, location in listed.values_list("registration", "location"):
        case = by_pk[pk]
        if other := earlier.get((location, case.delivery_year)):
            case.first_submitted_at = other.first_submitted_at
            case.needs_verification |= other.needs_verification or other.setback == Setback.INCORRECT_DATA
            if other.resubmit_by and other.resubmit_by <= (case.resubmit_by or other.resubmit_by):
                case.setback, case.resubmit_by = other.setback, other.resubmit_by


def record_setback(act: Act[Registration]) -> None:
    """Set the last day to resubmit after a denial or rejection for incorrect or incomplete data.

    Other reasons leave the CSP free to register anew until the cut-off.
    """
    if (reason := act.data["reason"]) not in (Setback.INCORRECT_DATA, Setback.INCOMPLETE):
        return
    for case in act.cases:
        if last_day := dates.last_day_to_resubmit(case, reason, act.by):
            case.setback, case.resubmit_by = reason, last_day
            ends = "ends on" if act.by.today <= last_day else "ended on"
            act.remark(case, f"The time to resubmit it {ends} {long_date(last_day)}.")
    update_all(act.cases, ["setback", "resubmit_by"])


def warn_of_deadlines(act: Act[Registration], quiet_about: Container[Registration] = ()) -> None:
    """Write deadline warnings into history, and send a separate notice where the review overruns 31 May.

    The notice is separate so that the summary of a bulk act cannot hide it.
    """
    at_risk = defaultdict(list)
    pjm = None
    for case in act.cases:
        for text in dates.deadline_warnings(case, act.by):
            act.remark(case, text)
        if dates.review_overruns(case, act.by) and case not in quiet_about:
            pjm = pjm or Organisation.pjm().pk
            for organisation in (case.csp_id, case.edc_id, pjm):
                at_risk[organisation].append(case)
    if at_risk:
        notify(act.by.system, {organisation: [_warning(cases)] for organisation, cases in at_risk.items()})


def _warning(cases: list[Registration]) -> tuple[str, str]:
    first = cases[0]
    subject = f"registration {first}" if len(cases) == 1 else f"{len(cases):,} registrations"
    url = first.get_absolute_url() if len(cases) == 1 else reverse("registration-list")
    warning = dates.explicit_approval_warning(cut_off(first.start.year))
    return f"Warning for {subject}: the EDC's days end after 31 May. {warning}", url


class CutOffs:
    """This rejects the registrations still pending after 31 May whose own deadline was earlier.

    The rejection is recorded as of 31 May, however late this runs.
    """

    def oldest_lapse(self, today: date) -> date | None:
        year = self._passed(today).aggregate(year=Min("delivery_year"))["year"]
        return year and cut_off(year)

    def count_lapses(self, today: date) -> int:
        return self._passed(today).filter(lapse="").count()

    @transaction.atomic
    def apply_lapses(self, due: date) -> int:
        lapsed = self._passed(due + ONE_DAY).filter(delivery_year=due.year).values_list("pk", flat=True)
        ids = list(lapsed[:LAPSES_AT_ONCE])
        Registration.workflow.lock_for_lapse(ids, due)
        still = list(lapsed.filter(pk__in=among(ids)))
        then = Actor(None, day_end(due) - timedelta(seconds=1))
        return len(Registration.workflow.perform("cut_off", still, then)) if still else 0

    def _passed(self, today: date) -> QuerySet[Registration]:
        pending = Registration.objects.filter(delivery_year__lte=delivery_year(today), status__in=PENDING)
        return pending if Installation.current().policy.heeds_deadlines else pending.none()


def apply_cut_offs(by: Actor) -> int:
    """Reject the registrations that missed the cut-off, and return how many there were."""
    if not by.heeds_deadlines:
        return 0
    applied, cut_offs = 0, CutOffs()
    while due := cut_offs.oldest_lapse(by.today):
        applied += cut_offs.apply_lapses(due)
    # Nobody can resubmit these any more, so they leave the CSP's queue.
    lost = Registration.objects.filter(status=Status.REJECTED, due__lt=by.today)
    while ids := list(lost.values_list("pk", flat=True)[:LAPSES_AT_ONCE]):
        with transaction.atomic():
            Registration.workflow.lock(ids)
            still = lost.filter(pk__in=among(ids))
            WorkItem.objects.filter(subject_id__in=still.values("pk")).delete()
            still.update(due=None)
    return applied
