"""Read PJM's current peak days, and each calculated WPL with its explanation and the one on file."""

from datetime import date
from typing import Any

from django.db.models import (
    Case,
    CharField,
    Exists,
    F,
    Max,
    OuterRef,
    QuerySet,
    Subquery,
    TextChoices,
    Value,
    When,
)

from compliance.models.peaks import WinterPeakDays, WorkedWpl
from core.models import User
from core.reference.parameters import parameters_on
from registrations.models import ChangeLine, PeakLoad, RegistrationChange
from tariff.baselines.steps import Step, kwh
from tariff.calendars import delivery_year_start
from tariff.capacity.winter_peak_load import step
from tariff.hours import long_date
from tariff.parameters import DEFAULTS, Parameters, catalogue
from tariff.parameters.capacity import MANUAL_19

YEARS_EARLIER = "wpl_years_earlier"


class Standing(TextChoices):
    MISSING_DATA = "missing_data", "Missing data"
    NOT_ADOPTED = "not_adopted", "Not adopted"
    IN_REVIEW = "in_review", "In review"
    ON_FILE = "on_file", "On file"


def parameters_of(year: int) -> Parameters:
    """Return the parameters of a Delivery Year's first day, which its WPL follows."""
    return parameters_on(delivery_year_start(year))


def year_served_by(winter: int) -> int:
    """Return the Delivery Year whose WPLs come from this winter."""
    gaps = range(1, int(catalogue()[YEARS_EARLIER].most) + 1)
    years = (winter + gap for gap in gaps if source_winter(winter + gap) == winter)
    return next(years, winter + DEFAULTS.whole(YEARS_EARLIER))


def source_winter(year: int) -> int:
    """Return the winter from which this Delivery Year's WPLs come."""
    return year - parameters_of(year).whole(YEARS_EARLIER)


def standing_peak_days() -> QuerySet[WinterPeakDays]:
    newest = WinterPeakDays.standing().values("valid_from").annotate(newest=Max("id")).values("newest")
    return WinterPeakDays.objects.filter(id__in=newest).order_by("-valid_from")


def peak_days_of(winter: int) -> WinterPeakDays | None:
    return WinterPeakDays.covering(delivery_year_start(winter)).last()


def worked_wpls(user: User | None) -> QuerySet[Any]:
    """Return the visible WPLs, with a `standing` and the `on_file_watts` that hold at the year's end."""
    on_file = PeakLoad.objects.filter(
        location=OuterRef("location"),
        valid_to__year=OuterRef("delivery_year") + 1,
        valid_to__month=6,
        valid_to__day=1,
    )
    asked = ChangeLine.objects.filter(
        location=OuterRef("location"),
        wpl_watts=OuterRef("watts"),
        change__registration__delivery_year=OuterRef("delivery_year"),
        change__status__in=RegistrationChange.PENDING,
    )
    rows = WorkedWpl.visible_to(user).select_related("location__csp")
    return rows.annotate(on_file_watts=Subquery(on_file.order_by("-id").values("wpl_watts")[:1])).annotate(
        standing=Case(
            When(watts=None, then=Value(Standing.MISSING_DATA.value)),
            When(watts=F("on_file_watts"), then=Value(Standing.ON_FILE.value)),
            When(Exists(asked), then=Value(Standing.IN_REVIEW.value)),
            default=Value(Standing.NOT_ADOPTED.value),
            output_field=CharField(),
        )
    )


def steps_of(row: WorkedWpl) -> list[Step]:
    trace = row.trace
    if row.watts is None:
        first, last = trace["endings"]
        text = f"Every hour of HE{first}–{last} is needed on each day. A missing one is never estimated."
        days = zip(trace["days"], trace["highest"], trace["whole"], strict=True)
        rows = [
            [
                long_date(date.fromisoformat(day)),
                *((kwh(wh), "Complete") if whole else ("—", "Missing hours")),
            ]
            for day, wh, whole in days
        ]
        return [Step("Read PJM's winter peak days", MANUAL_19, text, ["Day", "Highest kW", "Readings"], rows)]
    steps = [step({"winter_peak_days": trace, "wpl": row.watts})]
    if row.days_left_out:
        highest = trace["highest"]
        text = (
            "The manual allows such low days to be left out, and we always do. With every day, the WPL would "
            f"be {kwh(sum(highest))} ÷ {len(highest)} = {kwh(sum(highest), len(highest))} kW."
        )
        steps.append(Step("The days left out", "our choice", text))
    return steps
