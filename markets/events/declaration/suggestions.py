"""Rank the registrations that are available for a request, and suggest which to call.

Emergency Operations has PJM dispatch by availability, location, price and quantity, and not by least cost
alone. It gives no order, so the one here is ours.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from uuid import UUID

from core.db.bulk import among
from markets.events.roster.candidates import EventRequest, least_minutes, possible_dispatches, sites_of
from markets.models import Dispatch, EventDispatch
from registrations.models import Registration
from tariff.events import ONE_MINUTE, dispatch_start
from tariff.hours import Hour
from tariff.numbers import MILLION

# These are the upper bounds of the table's price columns, in $/MWh. They are only for display.
PRICE_STEPS = (0, 500, 1000, 1500)
PRICE_BANDS = ("No price", "To $500", "To $1,000", "To $1,500", "Over $1,500")


@dataclass
class Candidate:
    dispatch: EventDispatch
    is_reducing: bool = False  # All its locations have an economic dispatch in those hours.
    is_late: bool = False  # Its lead time leaves less than a request's minimum.
    is_suggested: bool = False
    running_watts: int = 0
    count: int = 1  # It stands for this many registrations.

    @cached_property
    def is_required(self) -> bool:
        return bool(self.dispatch.required_hours)

    @property
    def watts(self) -> int:
        """Return the reduction that calling it would add."""
        return 0 if self.is_reducing or self.is_late else self.dispatch.expected_watts

    @property
    def standing(self) -> str:
        if self.is_late:
            return "Its lead time is too long for this end"
        if self.is_reducing:
            return "Already reducing economically"
        if not self.watts:
            return "Unavailable"
        if self.is_required:
            return "Must reduce"
        return "Voluntary: outside its window" if self.dispatch.registration.is_capacity else "Voluntary"

    @property
    def rank(self) -> tuple[Any, ...]:
        row = self.dispatch
        offer = (row.minimum_price_millionths, row.shutdown_cents)
        return (not self.watts, not self.is_required, row.start, *offer, -self.watts)


@dataclass
class Supply:
    """This sums the watts of one zone and lead time. Energy Only has no lead time."""

    zone: str
    lead_minutes: int | None
    registrations: int = 0
    by_price: list[int] = field(default_factory=lambda: [0] * len(PRICE_BANDS))
    required: int = 0
    suggested: int = 0

    @property
    def total(self) -> int:
        return sum(self.by_price)

    def add(self, option: Candidate) -> None:
        band = bisect_left(PRICE_STEPS, -(-option.dispatch.minimum_price_millionths // MILLION))
        self.registrations += option.count
        self.by_price[band] += option.watts
        self.required += option.watts * option.is_required
        self.suggested += option.watts * option.is_suggested


@dataclass(frozen=True)
class Suggestion:
    """This holds a request's candidates, in the order of calling, and the watts that PJM needs."""

    options: list[Candidate]
    needed_watts: int | None

    @cached_property
    def suggested(self) -> list[Candidate]:
        return [candidate for candidate in self.options if candidate.is_suggested]

    @cached_property
    def whole(self) -> Supply:
        whole = Supply("", None)
        for candidate in self.options:
            whole.add(candidate)
        return whole

    def choosing(self, registrations: Collection[UUID]) -> "Suggestion":
        """Return a copy with PJM's own choice in place of the suggested one."""
        chosen = [
            replace(candidate, is_suggested=candidate.dispatch.registration_id in registrations)
            for candidate in self.options
        ]
        return Suggestion(chosen, self.needed_watts)

    @property
    def short_watts(self) -> int:
        return max(0, (self.needed_watts or 0) - self.whole.suggested)

    @cached_property
    def supplies(self) -> list[Supply]:
        found: dict[tuple[str, int | None], Supply] = {}
        for candidate in self.options:
            key = candidate.dispatch.registration.zone.code, candidate.dispatch.registration.lead_minutes
            found.setdefault(key, Supply(*key)).add(candidate)
        return sorted(found.values(), key=lambda row: (row.zone, not row.lead_minutes, row.lead_minutes))


def suggest(request: EventRequest, needed_watts: int | None) -> Suggestion:
    """Pick whole registrations in order until the need is met, or with no figure all that start in time."""
    options = candidates_of(request, possible_dispatches(request))
    options.sort(key=lambda candidate: candidate.rank)
    running = 0
    for candidate in options:
        is_wanted = needed_watts is None or (running < needed_watts and candidate.watts > 0)
        candidate.is_suggested = is_wanted and not candidate.is_late
        candidate.running_watts = running = running + candidate.watts
    return Suggestion(options, needed_watts)


def candidates_of(request: EventRequest, rows: Sequence[EventDispatch]) -> list[Candidate]:
    reducing = _reducing_economically(rows)
    return mark_late(request, [Candidate(row, row.registration_id in reducing) for row in rows])


def mark_late(request: EventRequest, options: list[Candidate]) -> list[Candidate]:
    """Flag the candidates whose lead time leaves less than a request's minimum length."""
    latest = request.end - least_minutes(request.start) * ONE_MINUTE
    for candidate in () if request.is_past else options:
        lead = candidate.dispatch.registration.lead_minutes
        candidate.is_late = dispatch_start(request.start, request.notice, lead) > latest
    return options


def _reducing_economically(rows: Sequence[EventDispatch]) -> set[UUID]:
    """Find the registrations whose every site has an economic dispatch in their hours."""
    days = {day for span in {(row.start, row.end): row for row in rows}.values() for day in span.days}
    busy: dict[int, set[Hour]] = defaultdict(set)
    sites_by_id: dict[UUID, set[int]] = {}
    for day in days:
        economic = Dispatch.objects.filter(day=day, voided_at=None)
        sites = sites_of(Registration.objects.filter(pk__in=economic.values("registration")), day)
        for dispatch in economic:
            for site in sites.get(dispatch.registration_id, ()):
                busy[site].update(dispatch.mwh_by_hour)
        if sites:
            asked = Registration.objects.filter(pk__in=among(row.registration_id for row in rows))
            sites_by_id |= sites_of(asked, day)
    return {
        row.registration_id
        for row in rows
        if row.registration_id in sites_by_id
        and all(
            site in busy and not busy[site].isdisjoint(row.hours) for site in sites_by_id[row.registration_id]
        )
    }
