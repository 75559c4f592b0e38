"""Read a location's dated values as of a day, and the days on which reviewers rely on them.

`Location` itself holds only today's values. Those that a registration's reviewers rely on are fixed.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet, prefetch_related_objects
from more_itertools import flatten, map_reduce

from core.db.bulk import among
from core.models import PricingNode
from registrations.models import (
    ChangeLine,
    Enrolment,
    Listing,
    Location,
    LocationTerm,
    LossFactor,
    PeakLoad,
    Registration,
    RegistrationChange,
)
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY

Name = LocationTerm.Name
Period = tuple[date, date, Any]

# Nobody relies on the locations of a registration in one of these statuses.
UNREVIEWED = (Registration.Status.DRAFT, Registration.Status.REJECTED, Registration.Status.WITHDRAWN)


def values_on(name: str, locations: Collection[UUID], day: date) -> dict[UUID, Any]:
    """Return each location's value on the day: watts, or the id of a customer, LSE or pricing node."""
    undated = Location.objects.filter(pk__in=among(locations)).order_by()
    todays = dict(undated.values_list("pk", LocationTerm.column_of(name)))
    return todays | dated_values_on(name, locations, day)


def dated_values_on(name: str, locations: Collection[UUID], day: date) -> dict[UUID, Any]:
    """Return the day's value for the locations whose value has ever changed."""
    terms = LocationTerm.covering(day).filter(location__in=among(locations), name=name)
    return dict(terms.values_list("location", LocationTerm.column_of(name)))


def reductions_on(locations: Collection[UUID], day: date) -> dict[UUID, int]:
    """Return the watts that each location was approved to reduce on the day."""
    return values_on(Name.REDUCTION, locations, day)


def _values_by_registration(name: str, registrations: Collection[UUID], day: date) -> dict[UUID, list[Any]]:
    """Return the day's values of each registration's locations, leaving out one that then has none."""
    enrolled = enrolled_on(among(registrations), day)
    values = values_on(name, set(flatten(enrolled.values())), day)
    return {pk: [values[location] for location in locations] for pk, locations in enrolled.items()}


def registered_reductions_on(registrations: Collection[UUID], day: date) -> dict[UUID, int]:
    """Return the watts approved on the day for the locations that each registration then had."""
    watts = _values_by_registration(Name.REDUCTION, registrations, day)
    return {pk: sum(watts.get(pk, ())) for pk in registrations}


def node_sets_on(registrations: Iterable[Registration], day: date) -> dict[UUID, list[UUID]]:
    """Return the ids of the pricing points that each registration's locations have on the day.

    There is one, unless locations were aggregated after just one of them had a change scheduled.
    """
    nodes = {registration.pk: [registration.node_id] for registration in registrations}
    dated = enrolments_with_dated_nodes().filter(registration__in=among(nodes))
    if ids := set(dated.values_list("registration", flat=True)):
        nodes |= {pk: sorted(set(held)) for pk, held in _values_by_registration(Name.NODE, ids, day).items()}
    return nodes


def nodes_on(registrations: Iterable[Registration], day: date) -> dict[UUID, UUID]:
    return {pk: nodes[0] for pk, nodes in node_sets_on(registrations, day).items()}


def node_on(registration: Registration, day: date) -> UUID:
    return nodes_on([registration], day)[registration.pk]


def pricing_point_on(registration: Registration, day: date) -> PricingNode:
    node = node_on(registration, day)
    return registration.node if node == registration.node_id else PricingNode.objects.get(pk=node)


def enrolments_with_dated_nodes(**condition: Any) -> QuerySet[Enrolment]:
    """Return the enrolments of locations that have a dated pricing point which meets `condition`."""
    entries = LocationTerm.objects.filter(name=Name.NODE, **condition)
    return Enrolment.objects.filter(location__in=entries.values("location"))


def enrolled_on(registrations: Any, day: date) -> dict[UUID, list[UUID]]:
    """Return the ids of each registration's locations on the day. `registrations` is ids or a subquery."""
    rows = Enrolment.covering(day).filter(registration__in=registrations)
    holding = {row[:2]: row[2] for row in rows.values_list("registration", "location", "is_included")}
    included = (pair for pair, is_included in holding.items() if is_included)
    return dict(map_reduce(included, lambda pair: pair[0], lambda pair: pair[1]))


def periods_of(name: str, locations: Collection[UUID]) -> dict[UUID, list[Period]]:
    """Return each location's values as half-open periods that together cover every day."""
    return periods_by_name([name], locations)[name]


def period_on(periods: Sequence[Period], day: date) -> Period:
    """Return the day's period, from periods that are in order and together cover every day."""
    return next(period for period in periods if day < period[1])


def value_on(periods: Sequence[Period], day: date) -> Any:
    return period_on(periods, day)[2]


def periods_by_name(names: Sequence[str], locations: Collection[UUID]) -> dict[str, dict[UUID, list[Period]]]:
    """Return `periods_of` for several values, in as many queries as for one."""
    ids, columns = among(locations), map(LocationTerm.column_of, names)
    undated = list(Location.objects.filter(pk__in=ids).order_by().values_list("pk", *columns))
    rows = LocationTerm.objects.filter(location__in=ids, name__in=names)
    terms = map_reduce(rows, lambda row: (row.location_id, row.name))
    return {
        name: {
            pk: [
                (first, stop, row.stored_value) for first, stop, row in LocationTerm.timeline(terms[pk, name])
            ]
            if (pk, name) in terms
            else [(LocationTerm.BEGINNING, date.max, values[place])]
            for pk, *values in undated
        }
        for place, name in enumerate(names)
    }


def lses_on(registrations: Collection[UUID], day: date) -> dict[UUID, set[UUID]]:
    """Return the ids of the LSEs that supplied each registration's locations on the day."""
    lses = _values_by_registration(Name.LSE, registrations, day)
    return {pk: set(lses.get(pk, ())) - {None} for pk in registrations}


def locations_as_of(ids: Collection[UUID], day: date) -> list[Location]:
    """Return the locations with that day's values in place of today's, for showing and never for saving."""
    locations = list(Location.objects.filter(pk__in=among(ids)))
    by_id = {location.pk: location for location in locations}
    for term in LocationTerm.covering(day).filter(location__in=among(ids)):
        setattr(by_id[term.location_id], LocationTerm.column_of(term.name), term.stored_value)
    prefetch_related_objects(locations, "customer", "lse")
    return locations


def restate_dated_values(registrations: Sequence[Registration], listed: Mapping[UUID, list[Listing]]) -> None:
    """Give the listed locations, in memory, the values of their registration's day that is nearest today."""
    ids = among(listing.location_id for listings in listed.values() for listing in listings)
    if not (dated := set(LocationTerm.objects.filter(location__in=ids).values_list("location", flat=True))):
        return
    for name in (Name.NODE, Name.REDUCTION):
        periods = periods_of(name, dated)
        for case in registrations:
            for location in (listing.location for listing in listed[case.pk] if listing.location_id in dated):
                # Today's values hold up to the next change, so its eve stands for today.
                current = (location.next_change_on or date.max) - ONE_DAY
                day = max(case.start, min(current, case.last_day or date.max))
                value = value_on(periods[location.pk], day)
                setattr(location, LocationTerm.column_of(name), value)


def peak_loads_on(locations: Collection[UUID], day: date) -> dict[UUID, PeakLoad]:
    return {row.location_id: row for row in PeakLoad.covering(day).filter(location__in=among(locations))}


def peak_watts_on(locations: Collection[UUID], day: date) -> dict[UUID, tuple[int | None, int | None]]:
    """Return each location's PLC and WPL on the day, without the rows that hold them."""
    rows = PeakLoad.covering(day).filter(location__in=among(locations))
    return {pk: (plc, wpl) for pk, plc, wpl in rows.values_list("location", "plc_watts", "wpl_watts")}


def peak_load_periods(location: Location) -> list[dict[str, Any]]:
    """List a location's PLC and WPL by period, for its page and the API."""
    return [
        {
            "delivery_year": year_label(delivery_year(first)),
            "first_day": first,
            "last_day": stop - ONE_DAY,
            "is_whole_year": (first, stop) == year_period(delivery_year(first)),
            "plc_watts": row.plc_watts,
            "wpl_watts": row.wpl_watts,
        }
        for first, stop, row in PeakLoad.timeline(location.peak_loads.all())
    ]


def loss_factors_on(locations: Collection[UUID], day: date) -> dict[UUID, int]:
    """Return each location's loss factor on the day, in millionths."""
    factors = LossFactor.covering(day).filter(location__in=among(locations))
    return dict(factors.values_list("location", "millionths"))


@dataclass(frozen=True)
class Reliance:
    """A registration relies on a location's values from `first` up to, not including, `stop`."""

    registration: Registration
    first: date
    stop: date

    def is_over(self, today: date) -> bool:
        return self.registration.status in Registration.APPROVED and self.stop <= today


def reliances_on(locations: Collection[UUID]) -> defaultdict[UUID, list[Reliance]]:
    """List each location's periods in submitted registrations, and in pending changes that add it."""
    reliances = defaultdict(list)
    rows = Enrolment.objects.filter(location__in=locations).exclude(registration__status__in=UNREVIEWED)
    for first, stop, row in Enrolment.periods(rows.select_related("registration")):
        reliances[row.location_id].append(Reliance(row.registration, first, stop))
    joining = ChangeLine.objects.filter(
        location__in=locations, action=ChangeLine.Action.ADD, change__status__in=RegistrationChange.PENDING
    )
    for line in joining.select_related("change__registration"):
        reliances[line.location_id].append(Reliance(line.change.registration, line.change.start, date.max))
    return reliances


def overall_reliances_on(locations: Collection[UUID]) -> dict[UUID, Reliance]:
    """Give each location the reliance that ends last, stretched back to the start of its earliest."""
    return {
        pk: replace(max(found, key=lambda period: period.stop), first=min(period.first for period in found))
        for pk, found in reliances_on(locations).items()
    }
