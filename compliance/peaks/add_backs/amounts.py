"""Calculate each hour's add-back, and describe its arithmetic in one line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache, lru_cache, partial
from itertools import zip_longest
from typing import NamedTuple
from uuid import UUID

from compliance.capacity.calculation import reductions as measuring
from compliance.peaks.add_backs.occasions import RegistrationDay
from core.reference.parameters import parameters_on
from registrations.baselines.reductions import Measurement, measure
from registrations.models import Location, Product, Registration
from settlements.emergency.inputs import load_event_inputs
from tariff.baselines.steps import hours_in, kwh
from tariff.capacity.add_backs import Occasions, Reason
from tariff.events import minutes_by_hour
from tariff.hours import Hour
from tariff.numbers import format_trimmed, from_millionths
from tariff.rulesets import rules_on


class Amount(NamedTuple):
    watts: int
    working: str
    lacks_data: bool = False


class AddBackHour(NamedTuple):
    """This holds the figures of an `AddBack`, of which a large day has too many to build as models."""

    registration_id: UUID
    location: Location
    slot: int
    reason: str
    is_from_rival: bool
    watts: int
    working: str
    lacks_data: bool


Amounts = dict[tuple[UUID, UUID, Hour], Amount]  # By registration, location and hour.


def add_backs_on(day: date, entries: Sequence[RegistrationDay]) -> Iterator[AddBackHour]:
    """Yield each hour in which one of the locations reduced on the day."""
    amounts = _capacity_amounts(day, [entry for entry in entries if entry.registration.is_capacity])
    amounts |= _energy_amounts(day, [entry for entry in entries if not entry.registration.is_capacity])
    reasons_of = cache(partial(_reasons, day))  # Thousands of locations share a few.
    for entry in entries:
        pk, product = (
            entry.registration.pk,
            entry.registration.product if entry.registration.is_capacity else None,
        )
        for member in entry.members:
            location, known = member.location, reasons_of(product, member.known_to_csp)
            for hour, reason in reasons_of(product, member.occasions).items():
                amount = (
                    amounts[pk, location.pk, hour]
                    if reason.adds_back
                    else Amount(0, _why_not_added_back(product, day))
                )
                yield AddBackHour(pk, location, hour.slot, reason.value, known.get(hour) != reason, *amount)


def _reasons(day: date, product: Product | None, occasions: Occasions) -> dict[Hour, Reason]:
    """Give each hour its reason. Energy Only has no product."""
    if product:
        rules = rules_on(day)
        window = rules.availability_window(product.hours_ending_on(day))
        return rules.capacity_add_back_reasons(occasions, window)
    return rules_on(day).energy_only_add_back_reasons(occasions)


def _why_not_added_back(product: Product | None, day: date) -> str:
    if product:
        windows = product.windows_under(rules_on(day))
        return f"The window is {windows}. There was no bonus performance or economic event."
    return "Energy Only is added back in emergency hours alone."


@lru_cache(maxsize=1024)
def _factor(millionths: int) -> str:
    return format_trimmed(from_millionths(millionths), 2)


def _capacity_amounts(day: date, entries: Sequence[RegistrationDay]) -> Amounts:
    """Measure an event's hours just as for compliance, and any other hours as part of the whole day's."""
    asked: dict[Registration, list[tuple[Hour, ...]]] = defaultdict(list)
    sources: dict[tuple[UUID, UUID], Mapping[Hour, tuple[Hour, ...]]] = {}
    sources_of = cache(partial(_measured_with, day))
    for entry in entries:
        spans = tuple((row.start, row.end) for row in entry.dispatches)
        turns = asked[entry.registration]
        for member in entry.members:
            sources[entry.registration.pk, member.location.pk] = source = sources_of(spans, member.occasions)
            for hours in source.values():
                if hours not in turns:
                    turns.append(hours)
    dispatched = {entry.registration.pk: entry.dispatches for entry in entries}
    amounts: Amounts = {}
    for turn in zip_longest(*asked.values()):
        wanted = {registration: hours for registration, hours in zip(asked, turn, strict=True) if hours}
        measured = measuring.measure_hours(day, wanted, dispatched)
        for registration, hours in wanted.items():
            for reduction in measured[pk := registration.pk]:
                location = reduction.location.pk
                for index, hour in enumerate(hours):
                    if sources.get((pk, location), {}).get(hour) == hours:
                        amounts[pk, location, hour] = _capacity_amount(reduction, index)
    return amounts


def _measured_with(
    day: date, spans: Sequence[tuple[datetime, datetime]], occasions: Occasions
) -> dict[Hour, tuple[Hour, ...]]:
    """Give each hour all those that it is measured with: its first event's, or else the whole day's."""
    in_events: dict[Hour, tuple[Hour, ...]] = {}
    for span in spans:
        hours = tuple(hour for hour in minutes_by_hour(*span) if hour.day == day and hour not in in_events)
        in_events |= dict.fromkeys(hours, hours)
    whole_day = tuple(occasions.hours)
    return {hour: in_events.get(hour, whole_day) for hour in whole_day}


def _capacity_amount(reduction: measuring.Reduction, index: int) -> Amount:
    trace = reduction.trace
    load, watts, factor = trace["load"][index], trace["reduction"][index], _factor(trace["loss_factor"])
    if reduction.lacking:
        return Amount(0, f"There is no {reduction.lacking} on file.", True)
    if load is None:
        return Amount(0, "The hour has no reading.", True)
    peak = f"{'PLC' if trace['season'] == 'summer' else 'winter peak'} {kwh(trace['peak'])}"
    figures, working = [trace["under_peak"][index]], f"FSL: {peak} − load {kwh(load)} × {factor}"
    if trace["type"] == "gld":
        if (drop := trace["drop"][index]) is None:
            return Amount(0, "The hour has no comparison load, for want of data.", True)
        comparison = kwh(trace["comparison"]["wh"][index])
        working = (
            f"GLD: the lesser of (comparison load {comparison} − load {kwh(load)}) × {factor} "
            f"and {peak} − {kwh(load)} × {factor}"
        )
        figures.append(drop)
    return Amount(watts, f"{working} {'is under zero, so 0' if min(figures) < 0 else f'= {kwh(watts)}'} kW.")


def _measure_energy(day: date, called: Collection[UUID]) -> dict[UUID, Measurement]:
    """Measure with the hours and baselines of the energy settlements, whether or not they are submitted."""
    if not called:
        return {}
    found = load_event_inputs(day, called)
    terms = {(pk, location): chosen for pk in called for location, chosen in found.terms[pk].items()}
    return measure(day, {pk: found.calls[pk].hours for pk in called}, parameters_on(day), terms)


def _energy_amounts(day: date, entries: Sequence[RegistrationDay]) -> Amounts:
    in_emergency = (entry for entry in entries if any(member.occasions.emergency for member in entry.members))
    called = {entry.registration.pk: entry for entry in in_emergency}
    amounts: Amounts = {}
    for pk, measured in _measure_energy(day, list(called)).items():
        members = called[pk].members
        hours = sorted(members[0].occasions.emergency)
        if measured.problems:
            lacking = Amount(0, f"It cannot be measured yet. {measured.problems[0]}", True)
            amounts |= {(pk, member.location.pk, hour): lacking for member in members for hour in hours}
            continue
        for hour in hours:
            index = hours_in(measured.locations[0].trace).index(hour)
            reductions = [part.reductions[index] for part in measured.locations]
            added = rules_on(day).energy_only_add_backs(reductions)
            for part, watts in zip(measured.locations, added, strict=True):
                baseline, load = part.trace["baseline"][index], max(part.trace["load"][index], 0)
                working = (
                    f"(Baseline {kwh(baseline)} − load {kwh(load)}) × {_factor(part.loss_factor_millionths)} "
                    f"= {kwh(part.reductions[index])} kW."
                )
                if part.reductions[index] < 0:
                    working += " Under zero counts as 0."
                elif watts != part.reductions[index]:
                    net = kwh(max(sum(reductions), 0))
                    working += f" Other locations rose, so it has its share of the net {net} kW."
                amounts[pk, part.location.pk, hour] = Amount(watts, working)
    return amounts
