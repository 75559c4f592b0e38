"""A generated world of any size. The same size and day give the same figures.

Customers, locations, registrations, portfolios and event days go through the services. Readings, prices and
dispatches are written in bulk, as the rows that their services make.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import count
from uuid import uuid4

import numpy as np
from django.core.files.base import ContentFile
from django.db import ProgrammingError, connection, transaction
from more_itertools import chunked, constrained_batches

from core.actors import Actor
from core.db.bulk import insert_values
from core.invalidation.changes import record_changes
from core.jobs.services import run_queued_jobs
from core.models import HistoryEntry, InputChange, Organisation, Role, User, Zone
from core.workflow.history import history_entry
from markets.models import Dispatch, Market, Portfolio, PriceDay, PriceSeries
from markets.offers.portfolios.services import member_order, save_portfolio
from markets.prices.rates.services import post_threshold, set_deviation_rate
from metering.models import ReadingDay, Upload
from metering.series.packing import pack
from metering.series.services import write_series
from registrations.enrollment.prior_history.services import record_event_days, record_registrations
from registrations.enrollment.services import Draft
from registrations.locations.services import LocationValues, add_customers, add_locations
from registrations.models import Listing, Location, Registration
from tariff.allocation import apportion
from tariff.baselines import STANDARD
from tariff.calendars import DayType, day_type, delivery_year
from tariff.hours import MOST_HOURS_IN_A_DAY, ONE_DAY, Hour, days_from, hours_named, hours_of, operating_day

DAYS_OF_READINGS = 47  # The event day, the 45 before it, and the evening before those.
CSPS, LSES = 40, 12
AGGREGATION_SIZES = (5, 40)
AGGREGATED_SHARE = 0.4  # of the locations
IN_PORTFOLIOS_SHARE, LARGEST_PORTFOLIO = 0.02, 8  # of the registrations
EARLIER_EVENTS_SHARE, GAP_SHARE, SHUTDOWN_SHARE = 0.3, 0.02, 0.02
THRESHOLD, DEVIATION_RATE = 28_000_000, 2_150_000
LOCATIONS_AT_ONCE = 2000


@dataclass(frozen=True)
class World:
    """Its users are named pjm, csp-1, edc-1, lse-1 and so on. They have no passwords."""

    day: date
    pjm: Actor
    registrations: int

    @property
    def first_day(self) -> date:
        return self.day - timedelta(days=DAYS_OF_READINGS - 1)


@dataclass(frozen=True)
class _Plan:
    """One registration to be."""

    number: int
    size: int
    csp: int
    zone: int


def build_world(
    locations: int,
    now: datetime,
    aggregated_share: float = AGGREGATED_SHARE,
    built_by: "type[Builder] | None" = None,
) -> World:
    """Fills an empty database. Every registration is dispatched on the latest weekday, but not settled.

    Nothing is queued: `announce_dispatches` sets the calculation off.
    """
    day = operating_day(now) - ONE_DAY
    while day_type(day) is not DayType.WEEKDAY:
        day -= ONE_DAY
    random = np.random.default_rng(locations)
    plans = list(_plans(locations, aggregated_share, random))
    world = World(day, _actor("pjm", Organisation.pjm(), now), len(plans))
    builder = (built_by or Builder)(world, random)
    with transaction.atomic():
        builder.add_market()
        run_queued_jobs(now)
    by_csp = defaultdict(list)
    for plan in plans:
        by_csp[plan.csp].append(plan)
    for csp, own in sorted(by_csp.items()):
        name = f"Curtailment Provider {csp + 1}"
        by = _actor(f"csp-{csp + 1}", Organisation.objects.create(role=Role.CSP, name=name), now)
        for batch in constrained_batches(own, LOCATIONS_AT_ONCE, get_len=lambda plan: plan.size):
            with transaction.atomic():
                builder.add_registrations(by, batch)
        # As autovacuum would in time: the statistics of empty tables make for slow plans.
        if csp == min(by_csp):
            analyse()
    analyse()
    return world


@transaction.atomic
def announce_dispatches(world: World) -> None:
    """The last step of recording a dispatch, for all of them at once."""
    dispatched = Dispatch.objects.filter(day=world.day).values_list("registration", flat=True)
    periods = dict.fromkeys(dispatched.order_by(), (world.day, world.day + ONE_DAY))
    record_changes(world.pjm, InputChange.Kind.REGISTRATION, periods, "The dispatch was recorded")


def analyse() -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")


def bring_to_rest() -> None:
    """Weeks of rows were written in minutes. Whoever read them first would pay for marking them committed."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
            with suppress(ProgrammingError):  # Not every role may.
                cursor.execute("CHECKPOINT")


def _plans(locations: int, aggregated_share: float, random: np.random.Generator) -> Iterator[_Plan]:
    """A few CSPs and zones have most of the locations: the nth has 1/n of the first one's."""

    def skewed(choices: int) -> list[int]:
        weights = 1 / np.arange(1, choices + 1)
        return random.choice(choices, len(sizes), p=weights / weights.sum()).tolist()

    least, most = AGGREGATION_SIZES
    sizes, left = [], int(locations * aggregated_share)
    while left >= least:
        sizes.append(min(left, int(random.integers(least, most + 1))))
        left -= sizes[-1]
    sizes += [1] * (locations - sum(sizes))
    return map(
        _Plan, count(1), random.permutation(sizes).tolist(), skewed(CSPS), skewed(Zone.objects.count())
    )


def _actor(username: str, organisation: Organisation, now: datetime) -> Actor:
    return Actor(User.objects.create_user(username, organisation=organisation), now)


class Builder:
    """Of economic registrations. Another program overrides `windows`, `draft` and `add_dispatches`."""

    windows: Sequence[str] = ("14-17", "15-18", "14-19")  # The zones take turns.

    def __init__(self, world: World, random: np.random.Generator) -> None:
        self.world, self.random, self.accounts = world, random, count(1)
        self.days = days_from(world.first_day, world.day + ONE_DAY)
        self.zones = list(Zone.objects.select_related("node"))
        self.hours = {
            zone.pk: hours_named(self.windows[index % len(self.windows)], world.day)
            for index, zone in enumerate(self.zones)
        }
        weekdays = [day for day in self.days[:-1] if day_type(day) is DayType.WEEKDAY]
        self.earlier_events, self.recent_weekdays = [weekdays[-9], weekdays[-4], weekdays[-2]], weekdays[-5:]
        self.edcs = [
            Organisation.objects.create(role=Role.EDC, name=f"{zone} Electric", distributed_mwh=20_000_000)
            for zone in self.zones
        ]
        self.lses = [
            Organisation.objects.create(role=Role.LSE, name=f"Supplier {n + 1}") for n in range(LSES)
        ]
        for edc, zone in zip(self.edcs, self.zones, strict=True):
            edc.zones.add(zone)
        for members in (self.edcs, self.lses):
            for number, member in enumerate(members, 1):
                _actor(f"{member.role}-{number}", member, world.pjm.now)

    def add_market(self) -> None:
        """About one hour in ten is priced under the threshold."""
        by, day = self.world.pjm, self.world.day
        post_threshold(by, day.replace(day=1), THRESHOLD)
        set_deviation_rate(by, day, day + ONE_DAY, DEVIATION_RATE)
        starts = np.array([int(hour.start.timestamp()) for hour in hours_of(day)])
        nodes = [zone.node for zone in self.zones if zone.node]
        series = [PriceSeries.objects.create(node=node, market=Market.REAL_TIME) for node in nodes]
        prices = {
            one.pk: (starts, self.random.integers(15_000_000, 150_000_000, len(starts))) for one in series
        }
        write_series(PriceDay, _upload(by, Upload.Kind.MARKET), prices)

    def add_registrations(self, by: Actor, plans: Sequence[_Plan]) -> None:
        customers = add_customers(by, {f"Customer {plan.number:06}": "" for plan in plans})
        rows = [
            self._location(plan, customer)
            for plan, customer in zip(plans, customers.values(), strict=True)
            for _ in range(plan.size)
        ]
        locations = add_locations(by, rows)
        remaining = iter(locations)
        drafts = [
            self.draft(
                Registration(
                    csp=by.organisation,
                    name=f"{'Aggregation' if plan.size > 1 else 'Site'} {plan.number:06}",
                    receives_notices=True,
                ),
                [next(remaining) for _ in range(plan.size)],
            )
            for plan in plans
        ]
        record_registrations(self.world.pjm, drafts, {one.registration.pk: STANDARD for one in drafts})
        called = [
            listing.location
            for draft in drafts
            if self.random.random() < EARLIER_EVENTS_SHARE
            for listing in draft.listings
        ]
        record_event_days(self.world.pjm, [(one, day) for one in called for day in self.earlier_events])
        run_queued_jobs(by.now)  # Now, while the changes that those made touch no dispatch.
        self._add_readings(by, locations, set(called))
        self.add_dispatches(by, [draft.registration for draft in drafts])

    def draft(self, registration: Registration, locations: Sequence[Location]) -> Draft:
        registration.program, registration.start = Registration.Program.ECONOMIC, self.world.first_day
        return Draft(registration, [Listing(location=one) for one in locations])

    def _location(self, plan: _Plan, customer: object) -> LocationValues:
        account, zone = next(self.accounts), self.zones[plan.zone]
        fields = {
            "customer": customer,
            "name": f"{'Store' if plan.size > 1 else 'Plant'} {account:06}",
            "edc": self.edcs[plan.zone],
            "account_number": f"{account:010}",
            "zone": zone,
            "node": zone.node,
            "lse": self.lses[account % LSES],
            "reduction_watts": 1000
            * int(self.random.integers(*((20, 100) if plan.size > 1 else (100, 1500)))),
            "meter_owner": Location.MeterOwner.EDC,
            "meter_type": Location.MeterType.RETAIL,
        }
        return LocationValues(
            fields, int(self.random.integers(1020, 1090)) * 1000, delivery_year(self.world.day)
        )

    def _add_readings(self, by: Actor, locations: Sequence[Location], called: set[Location]) -> None:
        """A working day's hump with noise. In an event each sheds 70% to 130% of what it declared."""
        random, shape = self.random, (len(locations), len(self.days), MOST_HOURS_IN_A_DAY)
        declared = np.array([one.reduction_watts for one in locations])
        hump = 1 + 0.4 * np.sin((np.arange(MOST_HOURS_IN_A_DAY) - 8) * np.pi / 12)
        level = np.array([1 if day_type(day) is DayType.WEEKDAY else 0.6 for day in self.days])
        wh = 2 * declared[:, None, None] * level[:, None] * hump * random.normal(1, 0.02, shape)
        wh *= random.normal(1, 0.05, (*shape[:2], 1))
        lengths = np.array([len(hours_of(day)) for day in self.days])
        present = np.tile(np.arange(MOST_HOURS_IN_A_DAY) < lengths[:, None], (len(locations), 1, 1))
        for index, one in enumerate(locations):
            slots = [hour.slot for hour in self.hours[one.zone_id]]
            for day in [*(self.earlier_events if one in called else ()), self.world.day]:
                wh[index, self.days.index(day), slots] -= declared[index] * random.uniform(0.7, 1.3)
            odd_day, chance = self.days.index(self.recent_weekdays[index % 5]), random.random()
            if chance < GAP_SHARE:
                present[index, odd_day, slots[0]] = False
            elif chance < GAP_SHARE + SHUTDOWN_SHARE:
                wh[index, odd_day] *= 0.1
        packed = pack(wh.astype(np.int64).reshape(-1, shape[2]), present.reshape(-1, shape[2]))
        upload = _upload(by, Upload.Kind.METER).pk
        rows = (
            (one.meter_id, day, values, upload)
            for one, own in zip(locations, chunked(packed, len(self.days)), strict=True)
            for day, values in zip(self.days, own, strict=True)
        )
        insert_values(ReadingDay, ["series", "day", "packed", "upload"], rows)

    def add_dispatches(self, by: Actor, registrations: Sequence[Registration]) -> None:
        pooled = defaultdict(list)
        for one in registrations[: round(len(registrations) * IN_PORTFOLIOS_SHARE * 2) : 2]:
            pooled[one.zone_id].append(one)
        portfolios = {
            save_portfolio(by, f"Portfolio of {members[0]}", members): members
            for alike in pooled.values()
            for members in chunked(alike, LARGEST_PORTFOLIO)
            if len(members) > 1
        }
        taken = {one for members in portfolios.values() for one in members}
        rows = [
            row for portfolio, members in portfolios.items() for row in self._dispatch(members, portfolio)
        ]
        rows += [row for one in registrations if one not in taken for row in self._dispatch([one])]
        Dispatch.objects.bulk_create(rows)
        HistoryEntry.objects.bulk_create(
            [history_entry(self.world.pjm, row, "recorded", "Recorded by PJM.") for row in rows]
        )

    def _dispatch(
        self, members: Sequence[Registration], portfolio: Portfolio | None = None
    ) -> list[Dispatch]:
        members = sorted(members, key=member_order)
        hours: Sequence[Hour] = self.hours[members[0].zone_id]
        watts = [one.reduction_watts for one in members]
        terms = {
            "portfolio": portfolio,
            "batch": uuid4() if portfolio else None,
            "day": self.world.day,
            "market": Market.REAL_TIME,
            "slots": [hour.slot for hour in hours],
            "offer_price_millionths": int(self.random.integers(20, 130)) * 1_000_000,
            "shutdown_cents": int(self.random.integers(0, 5)) * 2500,
            "recorded_at": self.world.pjm.now,
        }
        return [
            Dispatch(
                registration=member,
                capability_watts=member.reduction_watts if portfolio else None,
                mwh_millionths=[share] * len(hours),
                **terms,
            )
            for member, share in zip(members, apportion(sum(watts), watts), strict=True)
        ]


def _upload(by: Actor, kind: str) -> Upload:
    upload = Upload(
        organisation=by.organisation,
        user=by.user,
        kind=kind,
        stage=Upload.Status.IMPORTED,
        message="Generated for a benchmark.",
        uploaded_at=by.now,
        published_at=by.now,
    )
    upload.attach(ContentFile(b"These values were generated, not read from a file.\n", "generated.txt"))
    upload.save()
    return upload
