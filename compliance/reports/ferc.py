"""Build the tables that PJM reports to FERC for the participants (8.9). Their content is our choice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, QuerySet, Sum

from compliance.models import CapacityResult, ExactActivity, Referral, Review
from compliance.reports.figures import cells, events_between, headings
from markets.models import EventDispatch, EventZone
from tariff.hours import day_start, operating_day
from tariff.numbers import from_cents, from_millionths

Rows = Iterator[list[Any]]


@dataclass(frozen=True)
class Period:
    first: date
    stop: date

    def of(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.filter(month__gte=self.first, month__lt=self.stop)

    def holding(self, field: str) -> dict[str, Any]:
        return {f"{field}__gte": day_start(self.first), f"{field}__lt": day_start(self.stop)}


def activity(period: Period) -> Rows:
    yield ["Month", "Program", "Zone", "CSP", *headings(), "Make-whole ($)"]
    for row in period.of(ExactActivity.objects.select_related("csp")):
        make_whole = None if row.make_whole_cents is None else from_cents(row.make_whole_cents)
        names = row.get_program_display(), row.zone, row.csp.name
        yield [f"{row.month:%Y-%m}", *names, *cells(vars(row)), make_whole]


def events(period: Period) -> Rows:
    figures = ["Expected MW", "Committed MW", "Performed MW", "Shortfall MW"]
    yield ["Event", "Kind", "Zone", "Notified", "Start", "End", "Registrations", "CSPs", *figures]
    held = events_between(period.first, period.stop)
    dispatches = EventDispatch.standing().filter(event__in=held)
    called = dispatches.order_by().values_list("event", "registration__zone")
    sums = called.annotate(Count("pk"), Count("registration__csp", distinct=True), Sum("expected_watts"))
    totals = {(event, zone): rest for event, zone, *rest in sums}
    results = CapacityResult.objects.filter(event__in=held).order_by().values_list("event", "zone")
    measures = (Sum(f"current__{name}_watts") for name in ("expected", "performance", "shortfall"))
    assessed = {(event, zone): rest for event, zone, *rest in results.annotate(*measures)}
    zones = EventZone.objects.filter(event__in=held).select_related("event", "zone")
    for event_zone in zones.order_by("start", "zone__code"):
        event, key = event_zone.event, (event_zone.event_id, event_zone.zone_id)
        count, csps, watts = totals.get(key, (0, 0, 0))
        times = [event.notified_at, event_zone.start, event_zone.end]
        names = event.reference, event.get_kind_display(), event_zone.zone.code
        yield [*names, *times, count, csps, *map(from_millionths, [watts, *assessed.get(key, (0, 0, 0))])]


def reviews(period: Period) -> Rows:
    yield ["Review", "Opened", "Kind", "Participant", "Status", "Closed"]
    rows = Review.objects.filter(**period.holding("created_at")).select_related("organisation")
    for review in rows.order_by("created_at"):
        facts = [review.get_kind_display(), review.organisation.name, review.get_status_display()]
        yield [review.reference, operating_day(review.created_at), *facts, review.closed_on]


def referrals(period: Period) -> Rows:
    yield ["Referred", "Participant", "To", "Grounds"]
    rows = Referral.objects.filter(**period.holding("referred_at")).select_related("organisation")
    for referral in rows.order_by("referred_at"):
        day = operating_day(referral.referred_at)
        yield [day, referral.organisation.name, referral.get_body_display(), referral.grounds]


# Each table has a description, and a function that yields its headings and then its rows.
TABLES: dict[str, tuple[str, Callable[[Period], Rows]]] = {
    "activity": ("Exact figures by month, program, zone and CSP, with make-whole", activity),
    "events": ("Each event and test, by zone, with what was dispatched and performed", events),
    "reviews": ("The reviews of participants that were opened (3.3A.8)", reviews),
    "referrals": ("Referrals to the Market Monitor or to FERC", referrals),
}
