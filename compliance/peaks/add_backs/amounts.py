"""Calculate each hour's add-back, and describe its arithmetic in one line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from uuid import UUID

from compliance.capacity.calculation import reductions as measuring
from compliance.models.peaks import AddBack
from compliance.peaks.add_backs.occasions import RegistrationDay
from core.reference.parameters import parameters_on
from registrations.baselines.reductions import Measurement, measure
from registrations.models import Registration
from settlements.emergency.inputs import load_event_inputs
from tariff.baselines.steps import hours_in, kwh
from tariff.calendars import delivery_year
from tariff.capacity.add_backs import Occasions, Reason
from tariff.hours import Hour
from tariff.numbers import format_trimmed, from_millionths
from tariff.rulesets import rules_on


@dataclass(frozen=True)
class Amount:
    watts: int
    working: str
    lacks_data: bool = False


Amounts = dict[tuple[UUID, UUID, Hour], Amount]  # By registration, location and hour.


def add_backs_on(day: date, entries: Sequence[RegistrationDay]) -> Iterator[AddBack]:
    """Yield a day's add-backs, unsaved and without `changed_at`."""
    amounts = _capacity_amounts(day, [entry for entry in entries if entry.registration.is_capacity])
    amounts |= _energy_amounts(day, [entry for entry in entries if not entry.registration.is_capacity])
    for entry in entries:
        registration = entry.registration
        for member in entry.members:
            known = _reasons(registration, member.known_to_csp, day)
            for hour, reason in _reasons(registration, member.occasions, day).items():
                amount = Amount(0, _why_not_added_back(registration))
                if reason.adds_back:
                    amount = amounts[registration.pk, member.location.pk, hour]
                yield AddBack(
                    registration=registration,
                    location=member.location,
                    sorting_name=member.location.name,
                    delivery_year=delivery_year(day),
                    day=day,
                    slot=hour.slot,
                    reason=reason.value,
                    is_from_rival=known.get(hour) != reason,
                    **vars(amount),
                )


def _reasons(registration: Registration, occasions: Occasions, day: date) -> dict[Hour, Reason]:
    if registration.is_capacity and registration.product:
        rules = rules_on(day)
        window = rules.availability_window(registration.product.hours_ending_on(day))
        return rules.capacity_add_back_reasons(occasions, window)
    return rules_on(day).energy_only_add_back_reasons(occasions)


def _why_not_added_back(registration: Registration) -> str:
    if registration.is_capacity and registration.product:
        return (
            f"The window is {registration.product.windows}. There was no bonus performance or economic event."
        )
    return "Energy Only is added back in emergency hours alone."


def _factor(millionths: int) -> str:
    return format_trimmed(from_millionths(millionths), 2)


def _capacity_amounts(day: date, entries: Sequence[RegistrationDay]) -> Amounts:
    """Measure an event's hours just as for compliance, and any other hours as part of the whole day's."""
    asked: dict[UUID, list[tuple[Hour, ...]]] = defaultdict(list)
    source = {}
    for entry in entries:
        pk, in_events = entry.registration.pk, dict[Hour, tuple[Hour, ...]]()
        for dispatch in entry.dispatches:
            hours = tuple(hour for hour in dispatch.hours_on(day) if hour not in in_events)
            in_events |= dict.fromkeys(hours, hours)
        for member in entry.members:
            whole_day = tuple(member.occasions.hours)
            for hour in whole_day:
                source[pk, member.location.pk, hour] = hours = in_events.get(hour, whole_day)
                if hours not in asked[pk]:
                    asked[pk].append(hours)
    amounts: Amounts = {}
    for turn in zip_longest(*asked.values()):
        wanted = {pk: hours for pk, hours in zip(asked, turn, strict=True) if hours}
        for pk, reductions in measuring.measure_hours(day, wanted).items():
            for reduction in reductions:
                for index, hour in enumerate(hours_in(reduction.trace)):
                    if source.get(key := (pk, reduction.location.pk, hour)) == wanted[pk]:
                        amounts[key] = _capacity_amount(reduction, index)
    return amounts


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
