"""Compare our hourly figures with those that PJM reported, in a shadow installation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import F, Max, QuerySet

from core.actors import Actor
from registrations.models import Registration
from settlements.models import Line, ReportedHour, Settlement
from tariff.hours import Hour, hour_at
from tariff.numbers import divide_rounded

# A key holds a registration, a day, and the hour's start, which is None for the day's make-whole.
Key = tuple[UUID, date, datetime | None]


class Figures(NamedTuple):
    mwh: int | None
    cents: int


@dataclass(frozen=True)
class HourComparison:
    """This compares one hour, or with no `hour` a day's make-whole. A difference is PJM's less ours."""

    AGREES, DIFFERS = "Agrees", "Differs"
    ONLY_OURS, ONLY_PJMS = "PJM lacks it", "We lack it"

    registration: Registration
    day: date
    hour: Hour | None
    settlement: Settlement | None
    ours: Figures | None
    pjms: Figures | None

    @property
    def label(self) -> str:
        return self.hour.label if self.hour else "Make-whole"

    @property
    def mwh_difference(self) -> int | None:
        ours, pjms = ((side and side.mwh) or 0 for side in (self.ours, self.pjms))
        return pjms - ours if self.hour else None

    @property
    def cents_difference(self) -> int:
        ours, pjms = (side.cents if side else 0 for side in (self.ours, self.pjms))
        return pjms - ours

    @property
    def finding(self) -> str:
        if self.ours is None or self.pjms is None:
            return self.ONLY_PJMS if self.pjms else self.ONLY_OURS
        # Our choice: PJM's MWh may be ours to the nearest kWh, but its dollars must be ours to the cent.
        to_the_kwh = self.ours.mwh and divide_rounded(self.ours.mwh, 1000) * 1000
        agrees = self.pjms.cents == self.ours.cents and self.pjms.mwh in (self.ours.mwh, to_the_kwh)
        return self.AGREES if agrees else self.DIFFERS

    @property
    def agrees(self) -> bool:
        return self.finding == self.AGREES


def standing(reported: QuerySet[ReportedHour]) -> QuerySet[ReportedHour]:
    """Return the newest row for each registration and hour, unless it takes the figures back."""
    newest = reported.order_by().values("registration", "start").annotate(newest=Max("id")).values("newest")
    return ReportedHour.objects.filter(pk__in=newest, cents__isnull=False)


def compare(settlements: QuerySet[Settlement], reported: QuerySet[ReportedHour]) -> list[HourComparison]:
    """Compare every hour that either side has, the latest day first."""
    with_totals = settlements.select_related("registration", "current").defer("current__trace")
    cases = {(case.registration_id, case.day): case for case in with_totals}
    pjms = _pjm_figures(reported)
    # PJM need not report an hour of nothing, as of a test or one that another settlement pays.
    ours = {key: figures for key, figures in _our_figures(settlements) if any(figures) or key in pjms}
    registrations = {case.registration_id: case.registration for case in cases.values()}
    registrations |= Registration.objects.filter(pk__in=reported.values("registration")).in_bulk()
    for (registration, day), case in cases.items():
        key = (registration, day, None)
        if case.current and ((cents := case.current.total_cents - case.current.energy_cents) or key in pjms):
            ours[key] = Figures(None, cents)
    rows = [
        HourComparison(
            registrations[registration],
            day,
            hour_at(start) if start else None,
            cases.get((registration, day)),
            ours.get((registration, day, start)),
            pjms.get((registration, day, start)),
        )
        for registration, day, start in ours.keys() | pjms.keys()
    ]
    return sorted(rows, key=_place)


def _place(row: HourComparison) -> tuple[Any, ...]:
    slot = row.hour.slot if row.hour else 99
    return -row.day.toordinal(), row.registration.name, row.registration.pk, slot


def _our_figures(settlements: QuerySet[Settlement]) -> Iterator[tuple[Key, Figures]]:
    net = F("day_ahead_energy_cents") + F("real_time_energy_cents") + F("deviation_charge_cents")
    lines = Line.objects.filter(calculation__in=settlements.values("current")).annotate(net=net)
    whose = ("calculation__settlement__registration", "calculation__settlement__day")
    hourly = lines.values_list(*whose, "start", "reduction_millionths", "net")
    for registration, day, start, mwh, cents in hourly:
        yield (registration, day, start), Figures(mwh, cents)


def _pjm_figures(reported: QuerySet[ReportedHour]) -> dict[Key, Figures]:
    figures: dict[Key, Figures] = {}
    for row in standing(reported):
        figures[row.registration_id, row.day, row.start] = Figures(row.mwh_millionths, row.cents or 0)
        if row.make_whole_cents:
            key = (row.registration_id, row.day, None)
            figures[key] = Figures(None, row.make_whole_cents + (figures[key].cents if key in figures else 0))
    return figures


def totals_of(rows: Sequence[HourComparison]) -> dict[str, int]:
    return {
        "ours": sum(row.ours.cents for row in rows if row.ours),
        "pjms": sum(row.pjms.cents for row in rows if row.pjms),
        "difference": sum(row.cents_difference for row in rows),
        "disagreeing": sum(not row.agrees for row in rows),
        "rows": len(rows),
    }


def pjm_figures_of_settlement(by: Actor, case: Settlement) -> dict[str, Any] | None:
    if not (by.user and by.user.access.compares_with_pjm):
        return None
    reported = ReportedHour.visible_to(by.user).filter(registration=case.registration_id, day=case.day)
    rows = compare(Settlement.objects.filter(pk=case.pk), reported)
    return {"rows": rows if any(row.pjms for row in rows) else [], "totals": totals_of(rows)}
