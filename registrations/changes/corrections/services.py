"""Let PJM correct a mistake in an approved registration's terms, for all of its days (our choice)."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import gathered_notices, notify
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Organisation, Role, Term
from core.refusals import Conflict, Invalid
from core.workflow import Act
from core.workflow.history import Edit, edit_entries
from registrations.baselines.approvals.services import record_meter_approvals
from registrations.changes.corrections.pledges import restate_pledges
from registrations.changes.effects import PEAKS, peak_terms
from registrations.enrollment.nominations import calculate_nominations
from registrations.enrollment.review.clashes import apply_hold_changes
from registrations.enrollment.review.holds import clashes_on_gained_days
from registrations.enrollment.review.qualification import Outcome, check_listings, describe_clash
from registrations.enrollment.selectors import listings_of, methods_on
from registrations.enrollment.services import Draft
from registrations.enrollment.summaries import store_summaries
from registrations.enrollment.terms import OWN_TERMS, PLEDGES
from registrations.enrollment.visibility.edits import location_edits, term_edits
from registrations.locations.peak_loads import PeakLoadValues, peak_edits
from registrations.locations.terms.services import Entry, record_entries
from registrations.models import (
    Approval,
    BaselineChoice,
    CblProposal,
    ChangeLine,
    Listing,
    Location,
    PeakLoad,
    Registration,
    RegistrationChange,
)
from tariff.baselines import METHODS
from tariff.delivery_years import year_period

CORRECTED = [term.column for term in OWN_TERMS if term.is_correctable]
ANOTHER_REGISTRATION = (
    "That would be another registration. Terminate this one from its first day, and enter that."
)
CAUSE = "PJM corrected the registration"


@dataclass
class Correction:
    """A correction's `draft` has the terms as they should have been, and the version that the user saw.

    A location that the draft leaves out keeps its pledge, and an empty `method` keeps the CBL method.
    `entries` replace locations' dated values that have never changed, `equipment` has the fields of their
    meters and generators, and `entry_edits` describe both for the history.
    """

    draft: Draft
    method: str = ""
    entries: list[Entry] = field(default_factory=list)
    equipment: dict[UUID, dict[str, Any]] = field(default_factory=dict)
    entry_edits: dict[UUID, list[Edit]] = field(default_factory=dict)


@dataclass
class _Plan:
    """A plan holds one registration before and after its correction, with the rows to store for it."""

    old: Registration
    new: Registration
    old_listings: Sequence[Listing]
    listings: list[Listing] = field(default_factory=list)
    peak_rows: list[PeakLoad] = field(default_factory=list)
    located_edits: dict[UUID, list[Edit]] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    equipment: dict[UUID, dict[str, Any]] = field(default_factory=dict)
    old_method: str = ""
    method: str = ""

    @property
    def edits(self) -> list[Edit]:
        method = Edit("CBL method", METHODS[self.old_method].title, METHODS[self.method].title)
        at_locations = location_edits(self.old_listings, self.listings, self.located_edits)
        return [
            edit for edit in (*term_edits(self.old, self.new), method, *at_locations) if edit.old != edit.new
        ]


def require_correctable(registration: Registration) -> None:
    if registration.status not in Registration.APPROVED or registration.start == registration.stop:
        sentence = registration.workflow.sentence(registration)
        raise Conflict(f"Only an approved registration that covers some day is corrected. {sentence}")


def report_mistake(act: Act[Registration]) -> None:
    """Pass a CSP's report of a mistake to PJM, and to nobody else, since the comment may give a price."""
    act.set(awaits_correction=True)
    news = f"its CSP asks for a correction of its terms. “{act.data['comment']}”"
    lines = [(f"Registration {case}: {news}", case.get_absolute_url()) for case in act.cases]
    summary = "A CSP asks for corrections to {count} registrations."
    with gathered_notices(act.by, summary, reverse("registration-list")):
        notify(act.by, {Organisation.pjm().pk: lines})


def close_report(act: Act[Registration]) -> None:
    """Close a CSP's report of a mistake, and notify the CSP."""
    act.set(awaits_correction=False)
    news = f"PJM closed your report of a mistake. “{act.data['comment']}”"
    lines = map_reduce(
        act.cases,
        lambda case: case.csp_id,
        lambda case: (f"Registration {case}: {news}", case.get_absolute_url()),
    )
    with gathered_notices(act.by, "PJM closed {count} reports of mistakes.", reverse("registration-list")):
        notify(act.by, lines)


@transaction.atomic
def correct_registrations(by: Actor, corrections: Sequence[Correction], reason: str) -> list[Registration]:
    """Apply the corrections, and return the registrations in which something changed."""
    by.require(Role.PJM)
    plans = [plan for plan in _plan(by, corrections) if plan.edits]
    if not plans:
        return []
    cases = [plan.new for plan in plans]
    _check_periods(by, plans)
    faults = _failed_checks(by, [plan.old for plan in plans])
    _store_equipment(by, [plan for plan in plans if plan.equipment])
    _store(by, plans)
    for pk, found in _failed_checks(by, cases).items():
        if new := sorted(found - faults[pk]):
            raise Invalid(f"It would no longer qualify. {' '.join(new)}")
    _record(by, plans, reason)
    apply_hold_changes(by, cases)
    return cases


def _plan(by: Actor, corrections: Sequence[Correction]) -> Iterator[_Plan]:
    Registration.workflow.lock(ids := [given.draft.registration.pk for given in corrections])
    found = Registration.objects.filter(pk__in=among(ids)).select_related(
        "product", *Registration.workflow.related
    )
    stored = {case.pk: case for case in found}
    listed, methods = listings_of(list(stored.values())), methods_on(ids, by.today)
    located = among(listing.location_id for listings in listed.values() for listing in listings)
    peak_loads = map_reduce(PeakLoad.objects.filter(location__in=located), lambda row: row.location_id)
    lines = ChangeLine.objects.filter(
        location__in=located, change__status=RegistrationChange.Status.CONFIRMED
    )
    changes = map_reduce(lines.select_related("change"), lambda line: line.location_id)
    for correction in corrections:
        draft = correction.draft
        old = stored[draft.registration.pk]
        plan = _Plan(old, _corrected(old, draft.registration), listed[old.pk])
        plan.old_method, plan.method = methods[old.pk], correction.method or methods[old.pk]
        plan.listings = _corrected_listings(plan, draft.listings)
        plan.entries, plan.located_edits = correction.entries, dict(correction.entry_edits)
        plan.equipment = correction.equipment
        for peaks in draft.peaks:
            pk = peaks.location.pk
            _plan_peaks(by, plan, peaks, peak_loads.get(pk, []), changes.get(pk, []))
        if plan.method != plan.old_method:
            _check_method(old)
        yield plan


def _corrected(old: Registration, given: Registration) -> Registration:
    require_correctable(old)
    if given.version != old.version:
        raise Conflict("It has changed since you looked at it. Look again.")
    for name, differs in (
        ("program", given.is_economic != old.is_economic),
        ("option", given.is_capacity != old.is_capacity),
        ("delivery_year", given.delivery_year != old.delivery_year),
    ):
        if differs:
            raise Invalid(ANOTHER_REGISTRATION, name)
    new = copy(old)
    for name in CORRECTED:
        if not (old.is_capacity and name in ("start", "stop")):
            setattr(new, name, getattr(given, name))
    if new.stop != old.stop and old.status == Registration.Status.TERMINATED:
        raise Invalid("It is terminated. Undo the termination to give it another last day.", "last_day")
    if new.option != old.option:
        new.earlier_option = old.option
    new.awaits_correction = False
    return new


def _corrected_listings(plan: _Plan, given: Sequence[Listing]) -> list[Listing]:
    pledges = {listing.location_id: listing.pledge for listing in given}
    if not pledges.keys() <= {listing.location_id for listing in plan.old_listings}:
        raise Invalid("A location joins a registration through a change, which its EDC reviews.", "locations")
    drops = plan.new.capacity_method == Registration.CapacityMethod.GLD
    listings = [copy(listing) for listing in plan.old_listings]
    for listing in listings:
        for name, watts in pledges.get(listing.location_id, listing.pledge).items():
            setattr(listing, name, watts if (name == "drop_watts") == drops else None)
    return listings


def _plan_peaks(
    by: Actor, plan: _Plan, peaks: PeakLoadValues, on_file: Sequence[PeakLoad], changes: Sequence[ChangeLine]
) -> None:
    """Replace the figures of its first day wherever they hold, so that later approved changes stand."""
    old = PeakLoad.holding(on_file, plan.old.start) or PeakLoad()
    new = PeakLoad(
        plc_watts=old.plc_watts if peaks.plc is None else peaks.plc,
        wpl_watts=old.wpl_watts if peaks.wpl is None else peaks.wpl,
    )
    earlier_edits = plan.located_edits.get(peaks.location.pk, ())
    plan.located_edits[peaks.location.pk] = [*earlier_edits, *peak_edits(peaks.year, old, new)]
    year_start, year_stop = year_period(peaks.year)
    of_year = [line for line in changes if year_start <= line.change.start < year_stop]
    asked = {name: peak_terms(of_year, name) for name in PEAKS}
    for first, stop, row in PeakLoad.timeline(on_file):
        held = {name: getattr(row, name) for name in PEAKS}
        right = held | {
            name: getattr(new, name)
            for name, terms in asked.items()
            if held[name] == getattr(old, name)
            and PeakLoad.holding(terms, first) is PeakLoad.holding(terms, plan.old.start)
        }
        if right != held and max(first, year_start) < min(stop, year_stop):
            period = Term.period(max(first, year_start), min(stop, year_stop))
            plan.peak_rows.append(PeakLoad(location=peaks.location, **right, **period, **by.signature))


def _check_method(registration: Registration) -> None:
    if not registration.is_recorded or CblProposal.objects.filter(registration=registration).exists():
        raise Invalid("Its CBL method is set by negotiation. Propose another on its page.", "cbl_method")


def _check_periods(by: Actor, plans: Sequence[_Plan]) -> None:
    """Refuse a correction that extends a registration into days on which another holds its sites."""
    gained: dict[Registration, list[tuple[date, date | None]]] = {}
    for plan in plans:
        old, new = plan.old, plan.new
        earlier = (new.start, min(old.start, new.stop or date.max))
        gained[old] = [earlier, (max(old.stop or date.max, new.start), new.stop)]
    for case, clashes in clashes_on_gained_days(gained).items():
        raise Conflict(describe_clash(case, clashes[0], by))


def _failed_checks(by: Actor, cases: Sequence[Registration]) -> dict[UUID, set[str]]:
    listed = listings_of(cases)
    checks = check_listings(cases, listed, calculate_nominations(cases, listed), by)
    return {
        pk: {check.text for check in results if check.outcome == Outcome.FAILED}
        for pk, results in checks.items()
    }


def _store_equipment(by: Actor, plans: Sequence[_Plan]) -> None:
    """Correct meters and generators. A special meter counts as approved with its registration."""
    for plan in plans:
        for pk, fields in plan.equipment.items():
            if "meter_type" in fields:
                _check_meter_type(pk, fields["meter_type"])
            Location.objects.filter(pk=pk).update(**fields)
    if cases := [plan.new for plan in plans]:
        listed = listings_of(cases)
        record_meter_approvals(by, {case: listed[case.pk] for case in cases}, f"{CAUSE}, with this meter.")


def _check_meter_type(location: UUID, meter_type: str) -> None:
    if meter_type == Location.MeterType.GENERATOR:
        covering = Registration.objects.filter(
            enrolments__location=location, status__in=Registration.APPROVED
        )
        if any(case.is_economic and case.start != case.stop for case in covering):
            raise Invalid("It is in the economic program, which needs a meter on the load.", "meter_type")
        return
    granted = Approval.objects.filter(kind=Approval.Kind.OUTPUT, status=Approval.Status.GRANTED)
    if approval := granted.filter(location=location).first():
        raise Invalid(f"First revoke the special approval “{approval}”.", "meter_type")


def _store(by: Actor, plans: Sequence[_Plan]) -> None:
    cases = [plan.new for plan in plans]
    Registration.objects.bulk_update(
        cases, [*CORRECTED, "earlier_option", "awaits_correction"], batch_size=200
    )
    repledged = [
        new
        for plan in plans
        for old, new in zip(plan.old_listings, plan.listings, strict=True)
        if old.pledge != new.pledge
    ]
    Listing.objects.bulk_update(repledged, [term.column for term in PLEDGES], batch_size=200)
    restate_pledges(by, repledged)
    PeakLoad.objects.bulk_create([row for plan in plans for row in plan.peak_rows])
    always = {"valid_from": Term.BEGINNING} | by.signature
    BaselineChoice.objects.bulk_create(
        BaselineChoice(registration=plan.new, method=plan.method, **always)
        for plan in plans
        if plan.method != plan.old_method
    )
    Registration.workflow.refresh(cases, by)
    record_entries(by, [entry for plan in plans for entry in plan.entries], CAUSE)
    store_summaries(cases)


def _record(by: Actor, plans: Sequence[_Plan], reason: str) -> None:
    """Write the history, notify the CSP and the EDC, and have every amount of its days recalculated."""
    entries, lines = [], []
    for plan in plans:
        case, edits = plan.new, plan.edits + _nomination_edits(plan)
        entries += edit_entries(by, case, edits, "Corrected by PJM.", "correct", comment=reason)
        for listing in plan.listings:
            at_location = plan.located_edits.get(listing.location_id, ())
            entries += edit_entries(by, listing.location, at_location, "Corrected by PJM.")
        for organisation, role in ((case.csp_id, Role.CSP), (case.edc_id, Role.EDC)):
            if seen := [str(edit) for edit in edits if role not in edit.hidden_from and edit.old != edit.new]:
                text = f"Registration {case}: PJM corrected it. {' '.join(seen[:8])}"
                lines.append((organisation, (text, case.get_absolute_url())))
    HistoryEntry.objects.bulk_create(entries)
    with gathered_notices(by, "PJM corrected {count} registrations.", reverse("registration-list")):
        notify(by, map_reduce(lines, lambda pair: pair[0], lambda pair: pair[1]))
    periods = {plan.new.pk: (min(plan.old.start, plan.new.start), None) for plan in plans}
    record_changes(by, InputChange.Kind.REGISTRATION, periods, CAUSE)
    peaks = {
        row.location_id: year_period(plan.new.delivery_year or 0) for plan in plans for row in plan.peak_rows
    }
    record_changes(by, InputChange.Kind.LOCATION, peaks, CAUSE)


def _nomination_edits(plan: _Plan) -> list[Edit]:
    old, new = plan.old, plan.new
    return [
        Edit("Nominated in summer", old.summer_watts, new.summer_watts, 3, "kW", hidden_from=[Role.LSE]),
        Edit("Nominated in winter", old.winter_watts, new.winter_watts, 3, "kW", hidden_from=[Role.LSE]),
    ]
