"""Run the screens on stored settlements, readings and dispatches, without writing anything."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import date, timedelta
from statistics import fmean
from uuid import UUID

import numpy as np
from more_itertools import chunked, map_reduce

from compliance.models import Finding
from core.reference.parameters import parameters_on
from markets.models import Dispatch
from registrations.baselines.event_days import event_days_of
from registrations.baselines.inputs import Sources, flag_days, read_meters, read_request
from registrations.models import Location
from settlements.models import LocationBaseline, Settlement
from tariff.baselines import METHODS, BaselineRequest, Needs
from tariff.baselines.request import Flags
from tariff.hours import ONE_DAY, Hour, hours_of
from tariff.loads import Loads
from tariff.parameters import Parameters
from tariff.rulesets import rules_on
from tariff.screens import SCREENS, Claims, OtherSites, days_needed

LOCATIONS_AT_ONCE = 1000


def screen_day(day: date, settlements: Sequence[Settlement]) -> list[Finding]:
    """Screen the current calculations of one day's settlements, and return the findings unsaved."""
    parameters, by_calculation = parameters_on(day), {case.current_id: case for case in settlements}
    batches = defaultdict(list)
    cbl: dict[UUID, float] = defaultdict(float)
    for part in LocationBaseline.objects.filter(calculation__in=by_calculation).select_related("location"):
        cbl[part.calculation_id] += fmean(part.trace["baseline"])
        # Keep the method's stored inputs, but use the newest readings, since later ones are evidence too.
        sources = replace(Sources.from_stored(part.location, 0, (), part.trace), readings_through=None)
        if METHODS[sources.terms.method].reads_load:
            hours = tuple(hours_of(day)[slot] for slot in part.trace["slots"])
            batches[replace(sources.terms, choice=None), hours].append((sources, part.calculation_id))

    found: dict[tuple[UUID, str], list[Finding]] = defaultdict(list)
    for (_, hours), parts in batches.items():
        for chunk in chunked(parts, LOCATIONS_AT_ONCE):
            all_sources, calculations = zip(*chunk, strict=True)
            for row, finding in _screen(hours, all_sources, parameters):
                finding.settlement = by_calculation[calculations[row]]
                finding.calculation_id = calculations[row]
                found[calculations[row], finding.screen].append(finding)
    # Among an aggregation's many locations a few always stand out.
    least = parameters.fraction("screen_aggregation_share")
    return [
        finding
        for (calculation, _), findings in found.items()
        if sum(finding.doubted_wh for finding in findings) >= least * cbl[calculation]
        for finding in findings
    ]


def _screen(
    hours: tuple[Hour, ...], sources: Sequence[Sources], parameters: Parameters
) -> Iterator[tuple[int, Finding]]:
    locations, request = [source.location for source in sources], _request(hours, sources, parameters)
    others, other_sites = _other_sites(locations, request.day, parameters)
    claims = Claims(sources[0].terms.method, request, _dispatched(locations, request.loads), other_sites)
    for screen in SCREENS.values():
        for row, evidence in screen.find(claims).items():
            yield (
                row,
                Finding(
                    screen=screen.name,
                    location=locations[row],
                    other_location=None if evidence.other_site is None else others[evidence.other_site],
                    evidence=evidence.sentence,
                    cbl_wh=round(claims.cbl[row]),
                    reduction_wh=round(claims.reduction[row]),
                    doubted_wh=round(min(evidence.doubted_wh, claims.reduction[row])),
                    figures=[figure._asdict() for figure in evidence.figures],
                    plot=asdict(evidence.plot)
                    | {"curves": [curve._asdict() for curve in evidence.plot.curves]},
                ),
            )


def _request(hours: tuple[Hour, ...], sources: Sequence[Sources], parameters: Parameters) -> BaselineRequest:
    day, terms, locations = hours[0].day, sources[0].terms, [source.location for source in sources]
    first = day - timedelta(days=days_needed(terms.method, parameters))
    loads = _read([location.meter_id for location in locations], first, day)
    event_days = _event_days(locations, loads, stop=day)
    needs = METHODS[terms.method].needs
    if needs is Needs.LOAD:
        return BaselineRequest(
            day, hours, loads, event_days, parameters, terms.window, terms.anchor, until=terms.until
        )
    request = read_request(hours, sources, parameters, rules_on(day))[0]
    request = replace(request, loads=loads, event_days=event_days)
    if needs is Needs.GENERATOR:
        return replace(request, generator=_read([source.other_meters[0] for source in sources], first, day))
    return request


def _read(meters: Sequence[int], first: date, last: date) -> Loads:
    return read_meters([(meter, None) for meter in meters], first, last + ONE_DAY).loads


def _event_days(locations: Sequence[Location], loads: Loads, stop: date) -> Flags:
    days = event_days_of((location.site_id for location in locations), loads.first_day, stop)
    return flag_days(loads, [days[location.site_id] for location in locations])


def _dispatched(locations: Sequence[Location], loads: Loads) -> Flags:
    rows, flags = {location.pk: row for row, location in enumerate(locations)}, np.zeros_like(loads.present)
    standing = Dispatch.objects.filter(
        registration__locations__in=rows, day__gte=loads.first_day, day__lt=loads.stop_day, voided_at=None
    )
    for location, day, slots in standing.order_by().values_list("registration__locations", "day", "slots"):
        flags[rows[location], loads.index_of(day), slots] = True
    return flags


def _other_sites(
    locations: Sequence[Location], day: date, parameters: Parameters
) -> tuple[list[Location], OtherSites | None]:
    """Read the other sites of the locations' customers. A customer has one CSP, so no rival's are read.

    A site with an event of its own that day is not judged, so the batch's own need not be read again.
    """
    settled = {location.pk for location in locations}
    of_customers = Location.objects.filter(customer__in={location.customer_id for location in locations})
    others = [other for other in of_customers if other.pk not in settled]
    if not others:
        return [], None
    rows = map_reduce(range(len(others)), lambda row: others[row].customer_id)
    customers = {location.customer_id for location in locations}
    sites = {pk: np.array(rows.get(pk, []), np.int64) for pk in customers}
    first = day - timedelta(days=parameters.whole("screen_history_days") + 1)
    loads = _read([other.meter_id for other in others], first, day)
    busy = _event_days(others, loads, loads.stop_day) | _dispatched(others, loads).any(axis=2)
    return others, OtherSites(loads, busy, [sites[location.customer_id] for location in locations])
