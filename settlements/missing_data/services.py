"""Store what each calculation found missing, so that the list of data owed measures nothing.

Where PJM put an event on file late, there is more time to send its data (our choice).
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from uuid import UUID

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.actors import Actor
from core.db.bulk import among, insert_values
from core.workflow import Act
from registrations.baselines.reductions import Measurement, MissingData
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.drafts import SettlementDraft
from settlements.emergency.calls import data_deadline
from settlements.ledger.services import post_approved_calculations
from settlements.models import LackingReadings, Settlement
from settlements.review.holds.services import terminated_by_review
from tariff.hours import long_date

# In these statuses the CSP has still to submit, or the gaps are what PJM is looking at.
OPEN = (*Settlement.WITH_THE_CSP, Settlement.Status.PJM_REVIEW)
COLUMNS = ["settlement", "capacity_result", "day", "due", "location"]

Status, Clock = Settlement.Status, Settlement.Clock
RECORDED_LATE = "PJM recorded its event late"
COLUMNS += ["series", "days", "first_day", "is_blocking"]
# This holds a settlement's id or else a capacity result's, its day, its open deadline, and what it lacks.
CaseLack = tuple[UUID | None, UUID | None, date, date | None, MissingData]


def record_missing_readings(
    measured: Mapping[Settlement, Measurement], replacing: Iterable[Settlement]
) -> None:
    """Store what the measurements lack, in place of the rows of the settlements in `replacing`."""
    LackingReadings.objects.filter(settlement__in=among(case.pk for case in replacing)).delete()
    store_lacks(
        (case.pk, None, case.day, case.submit_by if _is_open(case) else None, lack)
        for case, measurement in measured.items()
        if measurement.days_lacking or measurement.others_lacking
        for lack in measurement.lacks
    )


def store_lacks(lacks: Iterable[CaseLack]) -> None:
    rows = (
        (*case, location.pk, series.value, list(map(str, days)), min(days), is_blocking)
        for *case, (location, series, days, is_blocking) in lacks
    )
    insert_values(LackingReadings, COLUMNS, rows)


def _is_open(case: Settlement) -> bool:
    return case.status in OPEN and not case.is_unsubmitted


def open_settlements() -> QuerySet[Settlement]:
    return Settlement.objects.filter(status__in=OPEN, is_unsubmitted=False)


def update_data_deadlines(cases: Sequence[Settlement]) -> None:
    """Copy each settlement's deadline to its rows of data owed, after an act or an edit."""
    rows = LackingReadings.objects.filter(settlement__in=among(case.pk for case in cases))
    with_wrong_due(rows).update(due=_due())


def with_wrong_due(rows: QuerySet[LackingReadings]) -> QuerySet[LackingReadings]:
    compared = rows.alias(stored=Coalesce("due", date.max), right=Coalesce(_due(), date.max))
    return compared.exclude(stored=F("right"))


def _due() -> Subquery:
    return Subquery(open_settlements().filter(pk=OuterRef("settlement")).order_by().values("submit_by"))


def move_deadlines(
    by: Actor, day: date, drafts: Sequence[SettlementDraft], cases: Mapping[UUID, Settlement]
) -> None:
    """Give locked settlements, which an earlier event had opened, the time that a later recording brings."""
    late: dict[date, list[Settlement]] = {}
    for draft in drafts:
        case, entered_on = cases.get(draft.registration.pk), draft.call and draft.call.entered_on
        if case and entered_on and entered_on > day:
            late.setdefault(entered_on, []).append(case)
    for entered_on, alike in late.items():
        due = data_deadline(day, entered_on)
        if due < by.today or not (ids := [case.pk for case in alike if case.submit_by < due]):
            continue
        short = list(Settlement.objects.filter(pk__in=among(ids)).select_related("registration"))
        forfeited = set(terminated_by_review(short))
        moved = [case for case in short if case not in forfeited and case.status != Status.VOIDED]
        Settlement.set_all(moved, submit_by=due)
        if waiting := [case for case in moved if case.status in (*Settlement.WITH_THE_CSP, Status.EXPIRED)]:
            Settlement.workflow.perform("renew", waiting, by)


def renew_time(act: Act[Settlement]) -> None:
    """Start the clock again, and take back the finding that no data came in time."""
    for case in act.cases:
        act.remark(case, f"Its data is due by {long_date(case.submit_by)}.")
    Settlement.set_all([case for case in act.cases if case.clock != Clock.REVIEW], clock=Clock.RUNNING)
    if lapsed := [case for case in act.cases if case.is_unsubmitted]:
        post_approved_calculations(act.by, dict.fromkeys(lapsed), RECORDED_LATE)
        Settlement.set_all(lapsed, current=None, is_unsubmitted=False)
        queue_recalculation(act.by, lapsed, RECORDED_LATE)
