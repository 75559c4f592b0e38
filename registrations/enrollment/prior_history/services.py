"""PJM's record of what was approved and dispatched before the installation began. It tells nobody."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from uuid import UUID

from django.db import transaction

from core.actors import Actor
from core.models import HistoryEntry, Organisation, Role, Term
from core.refusals import Conflict
from core.workflow.history import history_entry
from registrations.baselines.approvals.services import record_meter_approvals
from registrations.baselines.event_days import mark_event_days, unmark_event_days
from registrations.enrollment.nominations import calculate_nominations
from registrations.enrollment.review.holds import flag_clashes, lock_sites
from registrations.enrollment.review.qualification import Outcome, check_listings
from registrations.enrollment.review.services import follow_approval, is_large_edc
from registrations.enrollment.selectors import listings_of
from registrations.enrollment.services import Draft, store_listings
from registrations.enrollment.summaries import summarize
from registrations.enrollment.visibility.parties import share_registrations
from registrations.locations.peak_loads import set_peak_loads
from registrations.models import BaselineChoice, Enrolment, Location, RecordedEventDay, Registration
from tariff.baselines import STANDARD
from tariff.hours import ONE_DAY

RECORDED = "Recorded as approved before this installation began. It was not reviewed here."


@dataclass(frozen=True)
class CspProxy(Actor):
    """PJM's staff, entering a CSP's customers and locations for it."""

    csp: Organisation = field(kw_only=True)

    @classmethod
    def of_csp(cls, by: Actor, csp: Organisation) -> "CspProxy":
        by.require(Role.PJM)
        return cls(by.user, by.now, Role.CSP, csp=csp)

    @property
    def organisation(self) -> Organisation:
        return self.csp

    def has_role(self, *roles: str) -> bool:
        return Role.CSP in roles


@transaction.atomic
def record_registrations(by: Actor, drafts: Sequence[Draft], methods: Mapping[UUID, str]) -> None:
    """Confirmed at once, if their sites are free and they pass the checks. Each has its CSP set."""
    by.require(Role.PJM)
    set_peak_loads(by, [peaks for draft in drafts for peaks in draft.peaks])
    cases = [draft.registration for draft in drafts]
    listed = {draft.registration.pk: draft.listings for draft in drafts}
    nominations = calculate_nominations(cases, listed)
    for case in cases:
        summarize(case, listed[case.pk], nominations.get(case.pk))
        case.is_recorded, case.submitted_at = True, by.now
        case.edc_is_large = is_large_edc(listed[case.pk][0].location.edc, by)
        # The EDC's time to reverse its decision, and an LSE's to dispute it, are over.
        case.review_due = min(case.start, by.today) - ONE_DAY
    Registration.workflow.open(cases, by, Registration.Status.CONFIRMED, RECORDED, quiet=True)
    store_listings(listed)
    lock_sites(cases)
    record_meter_approvals(by, {case: listed[case.pk] for case in cases}, RECORDED)
    for checks in check_listings(cases, listings_of(cases), nominations, by).values():
        if stops := [check.text for check in checks if check.outcome == Outcome.FAILED or check.stops_review]:
            raise Conflict(" ".join(stops))
    always = {"valid_from": Term.BEGINNING} | by.signature
    Enrolment.objects.bulk_create(
        Enrolment(registration_id=pk, location=listing.location, **listing.pledge, **always)
        for pk, listings in listed.items()
        for listing in listings
    )
    share_registrations(cases)
    BaselineChoice.objects.bulk_create(
        BaselineChoice(registration=case, method=methods[case.pk], **always)
        for case in cases
        if methods[case.pk] != STANDARD
    )
    flag_clashes(cases)
    follow_approval(by, cases)


@transaction.atomic
def record_event_days(by: Actor, days: Sequence[tuple[Location, date]]) -> None:
    by.require(Role.PJM)
    rows = RecordedEventDay.objects.bulk_create(
        RecordedEventDay(location=location, day=day, **by.signature) for location, day in days
    )
    mark_event_days(by, {row.pk: (row.day, [row.location.site_id]) for row in rows})


@transaction.atomic
def remove_event_days(by: Actor, rows: Sequence[RecordedEventDay]) -> None:
    by.require(Role.PJM)
    HistoryEntry.objects.bulk_create(
        history_entry(by, row.location, "edit", f"The recorded event day {row.day} was removed.")
        for row in rows
    )
    unmark_event_days(by, ids := [row.pk for row in rows])
    RecordedEventDay.objects.filter(pk__in=ids).delete()
