"""Choose the baseline for emergency energy (Emergency Load Response Program, Market Settlements)."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from uuid import UUID

from core.db.bulk import among, on_day
from core.models import HistoryEntry
from markets.events.roster.candidates import registrations_sharing_sites, split_economic_and_emergency
from registrations.baselines.selectors import BaselineTerms, metered_at_generator, terms_on
from registrations.enrollment.selectors import locations_on
from registrations.models import Location, Registration
from settlements.emergency.calls import Call, start_of
from settlements.models import Settlement
from tariff.baselines import GENERATOR_OUTPUT, METHODS, Needs
from tariff.events import continued_until
from tariff.hours import ONE_HOUR, Hour, hour_at
from tariff.parameters import Parameters

HOUR_BEFORE = "hour-before"
BY_OUTPUT = BaselineTerms(GENERATOR_OUTPUT)
Status = Settlement.Status
# A moment is a time and a history entry's id, which orders what happened in one instant.
Moment = tuple[datetime, int]


def emergency_terms(
    day: date,
    calls: Mapping[UUID, Call],
    enrolled: Mapping[UUID, Sequence[Location]],
    economic_hours: Mapping[int, frozenset[Hour]],
    parameters: Parameters,
) -> dict[tuple[UUID, UUID], BaselineTerms]:
    """Return the baseline terms of each called registration and location.

    `economic_hours` are each site's dispatched hours, of this day and those just before.

    The rest is our choice. A baseline that bars the event's hours gives way to `hour-before`, and accounts
    without hourly meters keep the sample that PJM approved for them. A location that is metered only at its
    generator has that output, whatever the others have.
    """
    paid = {pk: call for pk, call in calls.items() if not call.terms.unpaid}
    twins, registered, terms = _economic_twins(day, paid, enrolled), terms_on(calls, day), {}
    generating = metered_at_generator(day)
    for pk, call in calls.items():
        twin, chosen = twins.get(pk, (None, None))
        if chosen and not METHODS[chosen.method].barred(call.hours, parameters):
            call.economic = twin
        else:
            is_sampled = METHODS[registered[pk].method].needs is Needs.SAMPLE
            chosen = registered[pk] if is_sampled else BaselineTerms(HOUR_BEFORE)
        anchored: dict[frozenset[Hour], BaselineTerms] = {}
        for location in enrolled[pk]:
            responding = economic_hours.get(location.site_id, frozenset())
            if responding not in anchored:
                anchored[responding] = _anchored(chosen, call, responding)
            terms[pk, location.pk] = BY_OUTPUT if location.pk in generating else anchored[responding]
    return terms


def _anchored(terms: BaselineTerms, call: Call, economic: frozenset[Hour]) -> BaselineTerms:
    """Move the hours that a baseline reads around the event outside any adjoining reduction.

    It reads before the reduction that was under way, and after an economic one that goes on (our choice).
    """
    reduced = economic.union(call.hours)
    first, *later = dict.fromkeys(start_of(run.began, reduced) for run in call.runs)
    if terms.method == HOUR_BEFORE:
        terms = replace(terms, restarts=tuple(later))
    else:
        terms = replace(terms, until=continued_until(call.hours[-1], economic))
        notified, began = hour_at(call.firsts[0].notified_at), call.runs[0].began
        if responding := economic.intersection([first, began, min(notified, began)]):
            # Use the economic settlement's own window, before the first of its day's hours.
            since = min(responding).day
            first = min(first, *(hour for hour in economic if hour.day == since))
    return replace(terms, anchor=first if first < call.hours[0] else None)


def economic_anchor(first: Hour, call: Call) -> Hour | None:
    """Return the start of the emergency that an economic event begins in, if there is one.

    The economic event is measured from before that hour (our choice).
    """
    for run in call.runs:
        if run.began < first and first.start <= run.hours[-1].start + ONE_HOUR:
            return run.began
    return None


def _economic_twins(
    day: date, calls: Collection[UUID], enrolled: Mapping[UUID, Sequence[Location]]
) -> dict[UUID, tuple[UUID, BaselineTerms]]:
    """Find each call's economic registration of the same locations, approved before the submission.

    That registration may start after the event, but may not have ended before it.
    """
    economic, _ = split_economic_and_emergency(registrations_sharing_sites(calls))
    rows = Registration.objects.filter(pk__in=among(economic)).values_list("pk", "status", "start", "stop")
    by_first_day = defaultdict(list)
    for pk, status, start, stop in rows:
        if status in Registration.APPROVED and max(start, day) < (stop or date.max):
            by_first_day[max(start, day)].append(pk)
    if not by_first_day:
        return {}
    of_locations = defaultdict(list)
    for first, ids in sorted(by_first_day.items()):
        terms = terms_on(ids, first)
        for pk, members in locations_on(ids, first).items():
            of_locations[frozenset(location.pk for location in members)].append((pk, terms[pk]))

    approved, submitted = _approvals(economic), _submissions(day, calls)
    twins: dict[UUID, tuple[UUID, BaselineTerms]] = {}
    for pk in calls:
        for twin, chosen in of_locations[frozenset(location.pk for location in enrolled[pk])]:
            if pk not in submitted or approved[twin] < submitted[pk]:
                twins.setdefault(pk, (twin, chosen))
    return twins


def _approvals(registrations: Collection[UUID]) -> dict[UUID, Moment]:
    confirmations = HistoryEntry.objects.filter(to_status=Registration.Status.CONFIRMED)
    entries = confirmations.filter(subject_id__in=among(registrations))
    rows = entries.order_by("-id").values_list("subject_id", "at", "id")
    return {pk: (at, number) for pk, at, number in rows}


def _submissions(day: date, registrations: Collection[UUID]) -> dict[UUID, Moment]:
    """Find when each settlement was submitted. One back with the CSP counts only if once confirmed."""
    cases = Settlement.objects.filter(on_day(day, "registration", registrations)).exclude(
        status__in=(*Settlement.WITH_THE_CSP, Status.VOIDED), approved=None
    )
    owner = dict(cases.values_list("pk", "registration"))
    entries = HistoryEntry.objects.filter(subject_id__in=owner).order_by("id")
    moments, confirmed = {}, set()
    for pk, act, status, at, number in entries.values_list("subject_id", "act", "to_status", "at", "id"):
        if status == Status.CONFIRMED:
            confirmed.add(pk)
        elif status == Status.VOIDED:
            confirmed.discard(pk)
        elif act == "submit" and pk not in confirmed:
            moments[owner[pk]] = at, number
    return moments
