"""Run the automatic checks of a registration (Participant Qualifications; Metering Requirements)."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from uuid import UUID

from more_itertools import flatten

from core.actors import Actor
from core.models import Organisation, Role
from registrations.baselines.approvals.services import approved_without_retail_meter
from registrations.enrollment.nominations import Nomination, calculate_nominations
from registrations.enrollment.review.dates import deadline_warnings, why_too_late
from registrations.enrollment.review.holds import Clash, clashes_of
from registrations.enrollment.selectors import listings_of, locations_in
from registrations.enrollment.terms import OWN_TERMS, TERMS_BY_NAME, Scope
from registrations.locations.selectors import restate_dated_values
from registrations.models import Approval, Listing, Location, Registration
from registrations.pilots.admission import pilot_shortfalls
from tariff.hours import operating_day
from tariff.numbers import format_trimmed, from_millionths, from_scaled

LOCATIONS_NAMED = 5


class Outcome(StrEnum):
    PASSED = "passed"
    WARNING = "warning"  # PJM staff must look at it.
    FAILED = "failed"


@dataclass(frozen=True)
class Check:
    """This is one check's result. One that `stops_review` lets the CSP submit, but holds it from the EDC."""

    outcome: Outcome
    text: str
    stops_review: bool = False
    is_advice: bool = False  # Such a warning leaves PJM nothing to judge.
    is_clash: bool = False

    @property
    def has_failed(self) -> bool:
        return self.outcome == Outcome.FAILED

    @property
    def needs_judgment(self) -> bool:
        return self.outcome != Outcome.PASSED and not self.is_advice


def check_registrations(registrations: Sequence[Registration], by: Actor) -> dict[UUID, list[Check]]:
    listed = listings_of(registrations)
    restate_dated_values(registrations, listed)
    return check_listings(registrations, listed, calculate_nominations(registrations, listed), by)


def check_listings(
    registrations: Sequence[Registration],
    listed: Mapping[UUID, Sequence[Listing]],
    nominations: Mapping[UUID, Nomination],
    by: Actor,
) -> dict[UUID, list[Check]]:
    """Run every check on registrations and listings that need not be stored, as a form's preview does."""
    locations = locations_in(listed)
    clashes = clashes_of(registrations, locations)
    cleared = approved_without_retail_meter(list(flatten(locations.values())))
    uncleared = {
        case.pk: [location for location in locations[case.pk] if location.pk not in cleared]
        for case in registrations
    }
    shortfalls = pilot_shortfalls(registrations, uncleared)
    return {
        case.pk: [
            *_basic_checks(case, locations[case.pk], clashes[case.pk], by, cleared),
            *_large_locations(case, listed[case.pk], by),
            _hourly_metering(uncleared[case.pk], shortfalls.get(case.pk)),
            *_emergency_terms(case, nominations.get(case.pk), by),
        ]
        for case in registrations
    }


def _basic_checks(
    registration: Registration,
    locations: Sequence[Location],
    clashes: Sequence[Clash],
    by: Actor,
    cleared: Container[UUID],
) -> Iterator[Check]:
    """Check the membership, size, metering, generators and clashes, which apply in every program."""
    yield _membership(registration)
    yield _either(
        registration.receives_notices,
        "It can receive PJM's notices.",
        "The CSP must confirm that it can receive PJM's notices.",
    )
    if archived := [location for location in locations if location.archived_at]:
        yield _none_of(archived, "", "An archived location must first be restored")
    yield from _size(locations, by)
    yield from _metering(locations, by, cleared)
    if registration.is_economic and (unmetered := _metered_by(locations, Location.MeterType.GENERATOR)):
        yield _none_of(unmetered, "", "The economic program needs a meter on the load, and there is none at")
    yield from _generators([location for location in locations if location.generator_watts])
    yield from _clashes(registration, clashes, by)
    submitted = registration.submitted_at if registration.is_shared else None
    if not registration.is_capacity and registration.start < operating_day(submitted or by.now):
        yield Check(Outcome.WARNING, "Its first day is before its submission.")


def _metered_by(locations: Iterable[Location], *meter_types: str) -> list[Location]:
    return [location for location in locations if location.meter_type in meter_types]


def _either(holds: bool, passed: str, failed: str) -> Check:
    return Check(Outcome.PASSED, passed) if holds else Check(Outcome.FAILED, failed)


def _none_of(offenders: Iterable[Location], passed: str, failed: str) -> Check:
    """Pass if there are no offenders, or else fail and name the first few."""
    names = [str(location) for location in offenders]
    more = f" and {len(names) - LOCATIONS_NAMED} more" if len(names) > LOCATIONS_NAMED else ""
    return _either(not names, passed, f"{failed}: {', '.join(names[:LOCATIONS_NAMED])}{more}.")


def _membership(registration: Registration) -> Check:
    if registration.csp.membership == Organisation.Membership.SPECIAL:
        return _either(
            registration.option == Registration.Option.ENERGY_ONLY,
            "The CSP is a Special Member, which may register Energy Only.",
            "A Special Member may register Energy Only, and nothing else.",
        )
    is_member = registration.csp.membership == Organisation.Membership.MEMBER
    return _either(is_member, "The CSP is a PJM Member.", "Only a PJM Member may register.")


def _emergency_terms(registration: Registration, nomination: Nomination | None, by: Actor) -> Iterator[Check]:
    if registration.is_economic:
        return
    # The option decides which other terms are needed, so it is asked for first and alone.
    terms = OWN_TERMS if registration.option else [TERMS_BY_NAME["option"]]
    lacking = ", ".join(
        term.needed_as
        for term in sorted(terms, key=lambda term: term.scope is Scope.CAPACITY)
        if term.needed_as
        and term.applies(registration.program, registration.option)
        and term.is_blank_in(registration)
    )
    yield _either(not lacking, "Its program's terms are complete.", f"Still to be given: {lacking}.")
    if nomination:
        yield from _nomination(nomination, by)
        for text in deadline_warnings(registration, by):
            yield Check(Outcome.WARNING, text, is_advice=True)
        if registration.status not in Registration.APPROVED and (why := why_too_late(registration, by)):
            yield Check(Outcome.FAILED, why)


def _nomination(nomination: Nomination, by: Actor) -> Iterator[Check]:
    lacking = defaultdict(list)
    for line in nomination.lines:
        for name in line.lacking:
            lacking[name].append(line.location)
    for name, locations in lacking.items():
        yield _none_of(locations, "", f"The {name} is needed for")
    if nomination.lacks_winter_factor:
        text = "PJM has not yet entered the zone's ZWWAF for that year, so the winter kW will follow."
        yield Check(Outcome.WARNING, text, is_advice=True)
    if nomination.summer is not None and not lacking:
        least = by.parameters.whole("least_reduction_kw")
        watts = max(nomination.summer, nomination.winter or 0)
        nominates = f"It nominates {format_trimmed(from_scaled(watts, 3))} kW in its larger season"
        yield _either(watts >= least * 1000, f"{nominates}.", f"{nominates}, but {least} kW is needed.")


def _size(locations: Sequence[Location], by: Actor) -> Iterator[Check]:
    least = by.parameters.whole("least_reduction_kw")
    watts = sum(location.reduction_watts for location in locations)
    reduces = f"It can reduce {format_trimmed(from_scaled(watts, 3))} kW"
    needed = f"{least} kW is needed."
    yield _either(watts >= least * 1000, f"{reduces}; {needed}", f"{reduces}, but {needed}")
    if len(locations) > 1:
        yield _either(
            len({(location.edc_id, location.zone_id, location.node_id) for location in locations}) == 1,
            "All its locations have one EDC, zone and pricing point.",
            "An aggregation's locations must have one EDC, one zone and one pricing point.",
        )


def _large_locations(registration: Registration, listings: Sequence[Listing], by: Actor) -> Iterator[Check]:
    """Allow an aggregation only one location that is large enough to register alone (our choice).

    An aggregation that PJM approved earlier keeps those that it has, but gains none.
    """
    least = by.parameters.whole("least_reduction_kw")
    large = [listing for listing in listings if listing.location.reduction_watts >= least * 1000]
    is_as_recorded = registration.is_recorded and all(listing.pk for listing in large)
    if len(listings) > 1 and not is_as_recorded:
        yield _none_of(
            [listing.location for listing in large] if len(large) > 1 else [],
            f"At most one of its locations could register alone, at {least} kW or more.",
            f"An aggregation may hold only one location of {least} kW or more",
        )


def _hourly_metering(locations: Sequence[Location], pilot_shortfall: str | None) -> Check:
    if pilot_shortfall == "":
        text = (
            "It lacks an hourly meter, and is within the CSP's pilots. PJM checks that their method fits it."
        )
        return Check(Outcome.WARNING, text)
    failure = f"An hourly meter is needed, since {pilot_shortfall}. There is none at"
    return _none_of(_metered_by(locations, Location.MeterType.NONE), "Metering is hourly.", failure)


def _metering(locations: Sequence[Location], by: Actor, cleared: Container[UUID]) -> Iterator[Check]:
    most = by.parameters.millionths("most_meter_error_percent")
    limit = f"{format_trimmed(from_millionths(most))}%"
    yield _none_of(
        (location for location in locations if (location.meter_error_millionths or 0) > most),
        f"Metering meets the EDC's standard, or errs by at most {limit}.",
        f"The meter errs by more than {limit} at",
    )
    if any(location.pk not in cleared for location in _metered_by(locations, *Approval.FOR_METER_TYPE)):
        text = "It uses a meter other than the retail one, so it waits for PJM's special approval of that."
        yield Check(Outcome.WARNING, text, stops_review=True)
    if any(location.pk in cleared for location in _metered_by(locations, Location.MeterType.NONE)):
        text = "A metered sample stands for its accounts, which must be residential direct load control."
        yield Check(Outcome.WARNING, text)


def _generators(locations: Sequence[Location]) -> Iterator[Check]:
    if locations:
        yield _none_of(
            (location for location in locations if not location.generator_has_permits),
            "Its generators' permits are stated.",
            "A statement of the generator's permits is needed for",
        )
        yield _none_of(
            (location for location in locations if location.generator_is_capacity_resource),
            "No generator is a Capacity Resource.",
            "A Capacity Resource may not take part, and there is one at",
        )


def _clashes(registration: Registration, clashes: Sequence[Clash], by: Actor) -> Iterator[Check]:
    if not clashes:
        family = "economic" if registration.is_economic else "emergency"
        yield Check(Outcome.PASSED, f"No location is in another {family} registration on those days.")
    for clash in sorted(clashes, key=lambda clash: not clash.blocks)[:LOCATIONS_NAMED]:
        text = describe_clash(registration, clash, by)
        if clash.other.csp_id == registration.csp_id:
            yield Check(Outcome.FAILED, text)
        else:
            yield Check(
                Outcome.WARNING, f"{text} PJM decides the clash.", stops_review=clash.blocks, is_clash=True
            )


def describe_clash(registration: Registration, clash: Clash, by: Actor) -> str:
    """Describe a clash in a sentence, naming the other CSP only to PJM."""
    if clash.other.csp_id == registration.csp_id:
        return f"{clash.location} is already in “{clash.other}” on some of those days."
    other = f"{clash.other.csp} in “{clash.other}”" if by.role == Role.PJM else "another CSP"
    verb = "registered" if clash.is_held else "also claimed"
    return f"{clash.location} is {verb} by {other} on some of those days."
