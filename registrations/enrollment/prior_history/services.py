"""Store PJM's record of what was approved and dispatched before the installation, notifying nobody."""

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
from registrations.enrollment.review.holds import flag_clashes, lock_sites
from registrations.enrollment.review.qualification import check_listings
from registrations.enrollment.review.services import enrol_listed_locations, follow_approval, is_large_edc
from registrations.enrollment.selectors import listings_of
from registrations.enrollment.services import Draft, open_registrations
from registrations.enrollment.visibility.parties import share_registrations
from registrations.models import BaselineChoice, Location, RecordedEventDay, Registration
from tariff.baselines import STANDARD
from tariff.hours import ONE_DAY

RECORDED = "Recorded as approved before this installation began. It was not reviewed here."


@dataclass(frozen=True)
class CspProxy(Actor):
    """This actor is a member of PJM's staff who enters a CSP's customers and locations on its behalf."""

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
    """Store registrations as confirmed, if their sites are free and they pass the checks.

    Each draft must already name its CSP. `methods` gives each one's CBL method.
    """
    by.require(Role.PJM)
    listed = {draft.registration: draft.listings for draft in drafts}
    cases = list(listed)
    for case in cases:
        case.is_recorded, case.submitted_at = True, by.now
        case.edc_is_large = is_large_edc(listed[case][0].location.edc, by)
        # The EDC's time to reverse its decision, and an LSE's to dispute it, are over.
        case.review_due = min(case.start, by.today) - ONE_DAY
    nominations = open_registrations(by, drafts, Registration.Status.CONFIRMED, RECORDED)
    lock_sites(cases)
    record_meter_approvals(by, listed, RECORDED)
    for checks in check_listings(cases, listings_of(cases), nominations, by).values():
        if stops := [check.text for check in checks if check.has_failed or check.stops_review]:
            raise Conflict(" ".join(stops))
    enrol_listed_locations(by, cases)
    share_registrations(cases)
    BaselineChoice.objects.bulk_create(
        BaselineChoice(registration=case, method=methods[case.pk], valid_from=Term.BEGINNING, **by.signature)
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
