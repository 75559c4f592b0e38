"""Check new dispatches against what is on file, and work out their rows. Nothing here writes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from uuid import UUID, uuid4

from django.db.models import Q, prefetch_related_objects
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.reference.parameters import parameters_on
from core.refusals import Conflict, Invalid, Refusal
from markets.models import Dispatch, Market, Offer, Portfolio
from markets.offers.portfolios.services import Resource, member_order, members_on
from registrations.locations.selectors import registered_reductions_on
from registrations.models import Registration
from tariff.allocation import apportion
from tariff.hours import ONE_DAY, Hour, long_date
from tariff.numbers import format_dollars, format_trimmed, from_millionths

NO_LONGER_STANDS = "This no longer stands: it has been corrected or voided already."


def submission_deadline(day: date) -> date:
    return day + timedelta(days=parameters_on(day).whole("settlement_submission_days"))


def summed_schedule(rows: Iterable[Dispatch]) -> dict[Hour, int]:
    whole: Counter[Hour] = Counter()
    for row in rows:
        whole.update(row.mwh_by_hour)
    return dict(whole)


@dataclass(eq=False)
class DispatchEntry:
    """This is a dispatch as PJM enters it. For a portfolio, the MWh are the total.

    `DispatchBook.plan` fills in either its `rows`, one for each registration, or its `refusal`.
    """

    resource: Resource
    day: date
    mwh_by_hour: Mapping[Hour, int]
    offer_price: int | None = None
    shutdown_cost: int | None = None
    market: str = Market.REAL_TIME
    corrects: Dispatch | None = None
    restores: Dispatch | None = None
    comment: str = ""
    rows: list[Dispatch] = field(default_factory=list)
    refusal: Refusal | None = None

    @property
    def portfolio(self) -> Portfolio | None:
        return self.resource if isinstance(self.resource, Portfolio) else None

    @property
    def schedule(self) -> dict[Hour, int]:
        return {hour: mwh for hour, mwh in sorted(self.mwh_by_hour.items()) if mwh}


def registrations_in(entries: Sequence[DispatchEntry]) -> set[UUID]:
    """Return every registration that these entries could dispatch, a portfolio's former members too."""
    found = {entry.resource.pk for entry in entries if not entry.portfolio}
    if portfolios := {entry.resource.pk for entry in entries if entry.portfolio}:
        wanted = {"portfolio__in": among(portfolios), "day__in": {entry.day for entry in entries}}
        for members in (
            Portfolio.objects.filter(pk__in=among(portfolios)).values_list("registrations", flat=True),
            Offer.objects.filter(**wanted).values_list("members", flat=True),
            Dispatch.objects.filter(**wanted).values_list("registration", flat=True),
        ):
            found.update(filter(None, members))
    return found


class DispatchBook:
    """This holds the offers and dispatches on file for some entries' days, and each entry once planned."""

    def __init__(self, by: Actor, entries: Sequence[DispatchEntry], registrations: Collection[UUID]) -> None:
        self.by, self._deadline = by, cache(submission_deadline)
        days, ids = {entry.day for entry in entries}, among(registrations)
        self._registrations = {row.pk: row for row in Registration.objects.filter(pk__in=ids).order_by()}
        self._rows: dict[tuple[UUID, date], list[Dispatch]] = defaultdict(list)
        self._replaced: set[UUID | None] = set()
        self._add(Dispatch.objects.filter(registration__in=ids, day__in=days).order_by())
        portfolios = among({entry.resource.pk for entry in entries if entry.portfolio})
        whose = Q(registration__in=ids) | Q(portfolio__in=portfolios)
        offers = list(Offer.objects.filter(whose, day__in=days, status=Offer.Status.OFFERED).order_by())
        prefetch_related_objects([offer for offer in offers if offer.portfolio_id], "members")
        self._offers = {
            (offer.portfolio_id or offer.registration_id, offer.day, offer.market): offer for offer in offers
        }

    def _add(self, rows: Iterable[Dispatch]) -> None:
        for row in rows:
            row.registration = self._registrations[row.registration_id]
            self._replaced.add(row.replaces_id)
            for holder in filter(None, (row.registration_id, row.portfolio_id)):
                self._rows[holder, row.day].append(row)

    def _standing(self, holder: Resource, day: date) -> list[Dispatch]:
        rows = self._rows[holder.pk, day]
        return [row for row in rows if not row.voided_at and row.pk not in self._replaced]

    def _voided(self, entry: DispatchEntry) -> list[list[Dispatch]]:
        """Return the resource's voided, unreplaced dispatches of that day and market, the latest first."""
        rows = [
            row
            for row in self._rows[entry.resource.pk, entry.day]
            if row.voided_at and row.pk not in self._replaced and row.market == entry.market
            if bool(row.portfolio_id) == bool(entry.portfolio)
        ]
        rows.sort(key=lambda row: (row.voided_at, row.recorded_at), reverse=True)
        return list(map_reduce(rows, _dispatch_id).values())

    def matching_voided_rows(self, entry: DispatchEntry) -> list[Dispatch]:
        """Return the rows of a voided dispatch with the same MWh and members, if there is one."""
        members = entry.portfolio.registrations.all() if entry.portfolio else [entry.resource]
        in_force = {member.pk for member in members if self._registrations[member.pk].is_in_force(entry.day)}
        for rows in self._voided(entry):
            if summed_schedule(rows) == entry.schedule and {row.registration_id for row in rows} == in_force:
                return rows
        return []

    def plan(self, entry: DispatchEntry) -> None:
        try:
            entry.rows, entry.refusal = self._new_rows(entry), None
        except Refusal as refusal:
            entry.rows, entry.refusal = [], refusal
        self._add(entry.rows)

    def _new_rows(self, entry: DispatchEntry) -> list[Dispatch]:
        offer = self._offers.get((entry.resource.pk, entry.day, entry.market))
        replaced = self._replaced_by(entry)
        weights = self._weights(entry, offer, replaced)
        price, shutdown = entry.offer_price, entry.shutdown_cost
        if replaced and price is None and not offer:
            price, shutdown = replaced[0].offer_price_millionths, replaced[0].shutdown_cents
        # A cleared day-ahead offer can also be dispatched in real time (3.3A.5(a)).
        day_ahead = self._offers.get((entry.resource.pk, entry.day, Market.DAY_AHEAD))
        price, shutdown = _price_and_shutdown_cost(offer, day_ahead, price, shutdown)
        if not (schedule := entry.schedule):
            raise Invalid("Give more than 0 MW in at least one hour.", "mw")
        shares = [apportion(mwh, list(weights.values())) for mwh in schedule.values()]
        batch, earlier = uuid4(), {row.registration_id: row for row in replaced}
        return [
            Dispatch(
                registration=member,
                portfolio=entry.portfolio,
                batch=batch if entry.portfolio else None,
                capability_watts=watts if entry.portfolio else None,
                offer=offer,
                day=entry.day,
                market=entry.market,
                slots=[hour.slot for hour in schedule],
                mwh_millionths=[share[index] for share in shares],
                offer_price_millionths=price,
                shutdown_cents=shutdown,
                replaces=earlier.get(member.pk),
                recorded_at=self.by.now,
            )
            for index, (member, watts) in enumerate(weights.items())
        ]

    def _replaced_by(self, entry: DispatchEntry) -> list[Dispatch]:
        """Return the rows that the entry corrects or restores, or check a new entry's day."""
        if entry.corrects:
            standing = self._standing(entry.resource, entry.day)
            if not (rows := [row for row in standing if _dispatch_id(row) == _dispatch_id(entry.corrects)]):
                raise Conflict(NO_LONGER_STANDS)
            return rows
        voided = self._voided(entry)
        if entry.restores:
            restored = _dispatch_id(entry.restores)
            if not (rows := [row for group in voided for row in group if _dispatch_id(row) == restored]):
                raise Conflict("Only a voided one can be restored, and this stands or has been replaced.")
            return rows
        if voided:
            # However old the day, PJM can put right what it voided.
            return self.matching_voided_rows(entry)
        if entry.day > self.by.today + ONE_DAY:
            raise Invalid("The market has not run for that day yet.", "day")
        if self.by.heeds_deadlines and (deadline := self._deadline(entry.day)) < self.by.today:
            raise Invalid(f"The time to submit that day's settlement ended on {long_date(deadline)}.", "day")
        return []

    def _weights(
        self, entry: DispatchEntry, offer: Offer | None, replaced: Sequence[Dispatch]
    ) -> dict[Registration, int]:
        """Map the registrations, in order, to their capability.

        A day is settled once for both markets, so whichever is recorded first fixes a portfolio's members.
        """
        day, portfolio = entry.day, entry.portfolio
        fixed = replaced or (self._standing(portfolio, day) if portfolio else [])
        if fixed:
            members = [row.registration for row in fixed]
        elif portfolio:
            offered = [member for member in offer.members.all() if member.is_in_force(day)] if offer else []
            members = offered or members_on(portfolio, day)
        else:
            members = members_on(self._registrations[entry.resource.pk], day)
        replaced_ids = {row.pk for row in replaced}
        for member in members:
            for other in self._standing(member, day):
                if other.pk not in replaced_ids:
                    _check_other_market(entry, other)
        known = {row.registration_id: row.capability_watts for row in fixed}
        if portfolio and not known:
            known = dict(registered_reductions_on([member.pk for member in members], day))
        return {member: known.get(member.pk) or 1 for member in sorted(members, key=member_order)}


def _dispatch_id(row: Dispatch) -> UUID:
    """Identify the dispatch that a row belongs to, since a portfolio's has several rows."""
    return row.batch or row.pk


def _check_other_market(entry: DispatchEntry, other: Dispatch) -> None:
    if other.market == entry.market:
        text = f"{other.registration} has a {other.noun} on that day. Open it, and correct it instead."
        raise Invalid(text, "day")
    if other.portfolio_id != (entry.portfolio.pk if entry.portfolio else None):
        how = f"in the portfolio {other.portfolio}" if other.portfolio_id else "of its own"
        text = f"{other.registration} has a {other.noun} {how} on that day. Both markets need the same."
        raise Invalid(text, "day")


def _price_and_shutdown_cost(
    offer: Offer | None, day_ahead: Offer | None, price: int | None, shutdown: int | None
) -> tuple[int, int]:
    if offer and price not in (None, offer.price_millionths):
        filed = format_trimmed(from_millionths(offer.price_millionths), 2)
        raise Invalid(f"The offer on file is ${filed}/MWh. Leave this empty to take it.", "offer_price")
    if offer and shutdown not in (None, offer.shutdown_cents):
        filed = format_dollars(offer.shutdown_cents)
        raise Invalid(f"The offer on file has {filed}. Leave this empty to take it.", "shutdown_cost")
    if offer:
        return offer.price_millionths, offer.shutdown_cents
    if price is not None:
        return price, shutdown or 0
    if day_ahead:
        return day_ahead.price_millionths, day_ahead.shutdown_cents if shutdown is None else shutdown
    raise Invalid("There is no offer on file for that day and market, so give its price.", "offer_price")
