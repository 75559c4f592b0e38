"""Find the uploads that a revision rests on, and that the figure before it did not."""

from collections.abc import Iterable

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from core.db.bulk import among
from markets.models import PriceDay
from metering.models import Coverage, ReadingDay, Upload
from registrations.locations.selectors import node_on
from settlements.calculation.causes import baseline_reach
from settlements.calculation.selectors import moves_money
from settlements.models import Calculation, LocationBaseline, Settlement


def uploads_behind(case: Settlement) -> QuerySet[Upload]:
    """Return its readings' uploads, those of the rest of its portfolio, and any that corrected its prices."""
    base = _figure_before(case)
    if base is None or case.current is None:
        return Upload.objects.none()
    members = Settlement.objects.filter(portfolio=case.portfolio_id, day=case.day)
    currents = members.values("current") if case.portfolio_id else [case.current_id]
    meters = {meter for meter, _ in _meters_read(LocationBaseline.objects.filter(calculation__in=currents))}
    newest_read = max((through for _, through in _meters_read(base.baselines.all())), default=0)
    first_day = case.day - baseline_reach()
    readings = ReadingDay.published().filter(
        series__in=among(meters), id__gt=newest_read, day__range=(first_day, case.day)
    )
    # An upload that only repeated the faulty readings would keep them in force.
    repeated = Coverage.objects.filter(
        table=ReadingDay._meta.label_lower,
        series__in=among(meters),
        through__gt=newest_read,
        first_day__lte=case.day,
        stop_day__gt=first_day,
        upload__published_at__isnull=False,
    )
    node = node_on(case.registration, case.day)
    prices = PriceDay.published().filter(series__node=node, day=case.day)
    earlier = prices.filter(series=OuterRef("series"), id__lt=OuterRef("id"))
    corrected = prices.filter(Exists(earlier), upload__published_at__gte=base.created_at)
    uploads = Upload.objects.filter(
        Q(pk__in=readings.values("upload"))
        | Q(pk__in=repeated.values("upload"))
        | Q(pk__in=corrected.values("upload")),
        reverses=None,
        taken_back_at=None,
    )
    return uploads.alias(place=Max("coverage__id", default=0)).order_by("-published_at", "-place")


def _figure_before(case: Settlement) -> Calculation | None:
    """Return what stands, or, once the lower revision has been posted, what stood before it."""
    if case.approved and case.current and moves_money(case.approved, case.current):
        return case.approved
    postings = case.postings.exclude(calculation=None).select_related("calculation").order_by("-id")
    match list(postings[:2]):
        case [_, before]:
            return before.calculation
    return None


def _meters_read(parts: QuerySet[LocationBaseline]) -> Iterable[tuple[int, int]]:
    """Yield each meter with the newest row that was read, a generator's or a sample's too."""
    for meter, through, inputs in parts.values_list("location__meter", "readings_through", "trace__inputs"):
        yield meter, through
        for other in (inputs or {}).get("meters", ()):
            yield other, inputs.get("through", 0)
