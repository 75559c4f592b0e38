"""Enter thresholds and reserve rates. Entering one again corrects it."""

from datetime import date
from uuid import NAMESPACE_URL, UUID, uuid5

from django.db import transaction
from django.urls import reverse

from core.actors import Actor
from core.db.locks import lock
from core.invalidation.changes import record_changes
from core.models import InputChange, Organisation, Role, WorkItem
from core.refusals import Invalid
from markets.models import DeviationRate, Study, Threshold
from markets.selectors import threshold_on
from tariff.calendars import next_month
from tariff.hours import ONE_DAY


@transaction.atomic
def post_threshold(
    by: Actor, month: date, price: int, note: str = "", study: Study | None = None
) -> Threshold:
    by.require(Role.PJM)
    _lock_thresholds()
    verb = "entered" if threshold_on(month) is None else "corrected"
    WorkItem.objects.filter(pk=_work_item_id(month)).delete()
    return _record(by, month, verb, millionths=price, note=note, study=study)


@transaction.atomic
def void_threshold(by: Actor, month: date, note: str) -> Threshold:
    """Void a month's threshold, so that its settlements wait for another."""
    by.require(Role.PJM)
    _lock_thresholds()
    if threshold_on(month) is None:
        raise Invalid(f"No threshold stands for {month:%B %Y}.", "month")
    voided = _record(by, month, "voided", millionths=None, note=note)
    _ask_for(by, month)
    return voided


def _record(by: Actor, month: date, verb: str, **values: object) -> Threshold:
    period = (month, next_month(month))
    record_changes(by, InputChange.Kind.EVERYTHING, {"": period}, f"The Net Benefits threshold was {verb}")
    return Threshold.objects.create(valid_from=month, valid_to=period[1], **values, **by.signature)


def _lock_thresholds() -> None:
    """Take the lock that keeps a reminder from being opened for a threshold that is being posted."""
    lock("thresholds")


def posting_deadline(by: Actor, month: date) -> date:
    return (month - ONE_DAY).replace(day=by.parameters.whole("threshold_posting_day"))


def is_threshold_asked_for(month: date) -> bool:
    """Say whether PJM's queue has the month's threshold, because it was voided or is due to be posted."""
    return WorkItem.objects.filter(pk=_work_item_id(month)).exists()


def _work_item_id(month: date) -> UUID:
    return uuid5(NAMESPACE_URL, f"negawatt:threshold:{month}")


def _ask_for(by: Actor, month: date) -> None:
    """Put the month's threshold in PJM's work queue, unless it is there already."""
    if not by.heeds_deadlines:
        return
    key = _work_item_id(month)
    item = WorkItem(
        id=key,
        organisation=Organisation.pjm(),
        subject_kind="threshold",
        subject_id=key,
        title=f"Net Benefits threshold for {month:%B %Y}",
        url=f"{reverse('study-list')}?for={month:%Y-%m}",
        task="Run the Net Benefits Test and post it, or enter a published threshold",
        due=posting_deadline(by, month),
        silence="The month's economic settlements wait.",
        opened_at=by.now,
    )
    WorkItem.objects.bulk_create([item], ignore_conflicts=True)


def ask_for_next_threshold(by: Actor) -> None:
    month = next_month(by.today)
    if threshold_on(month) is None:
        with transaction.atomic():
            _lock_thresholds()
            if threshold_on(month) is None:
                _ask_for(by, month)


@transaction.atomic
def set_deviation_rate(by: Actor, first_day: date, stop_day: date, rate: int) -> DeviationRate:
    by.require(Role.PJM)
    record_changes(by, InputChange.Kind.EVERYTHING, {"": (first_day, stop_day)}, "A reserve rate was entered")
    return DeviationRate.objects.create(
        millionths=rate, valid_from=first_day, valid_to=stop_day, **by.signature
    )
