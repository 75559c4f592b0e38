"""Take a location from the loser of a clash, and give it back if the winner lets go (our choices).

Nothing that is written for one CSP names the other.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from uuid import UUID

from django.db.models import F, Q
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among, update_all
from core.inbox.notices import gathered_notices, notify
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Organisation
from core.refusals import Conflict
from core.workflow import Act
from core.workflow.history import history_entry
from registrations.changes.corrections.pledges import restate_pledges
from registrations.enrollment.review.holds import (
    clashes_of,
    clashes_on_gained_days,
    enrolled_sites,
    flag_clashes,
)
from registrations.enrollment.selectors import locations_on
from registrations.enrollment.summaries import store_summaries
from registrations.models import Ending, Enrolment, Listing, Location, Registration
from tariff.hours import ONE_DAY, long_date

Status = Registration.Status
RegistrationAct = Act[Registration]


def notify_pjm_of_clashes(
    by: Actor, submitted: Sequence[Registration], claimed: Mapping[UUID, Sequence[Location]] | None = None
) -> bool:
    """Notify PJM of each clash with another CSP, naming both sides, and return whether there was any.

    `claimed` narrows the search to the locations that a change would add.
    """
    lines = []
    clashes = clashes_of(submitted, claimed)
    for case in submitted:
        with_rivals = [clash for clash in clashes[case.pk] if clash.other.csp_id != case.csp_id]
        for clash in with_rivals[:1]:
            other = f"{clash.other.csp} {'holds' if clash.is_held else 'also claims'} it in “{clash.other}”"
            account = clash.location.account_number
            text = f"Clash: {case.csp} claims account {account} in “{case}”, and {other}."
            lines.append((text, case.get_absolute_url()))
    summary = "{count} registrations clash with another CSP's."
    with gathered_notices(by.system, summary, f"{reverse('registration-list')}?status=submitted"):
        notify(by.system, {Organisation.pjm().pk: lines})
    return bool(lines)


def displace_holders(
    act: RegistrationAct, winners: Sequence[Registration], only_beaten: bool = False
) -> None:
    """Take the winners' sites from the other CSPs that hold them.

    A confirmed holder keeps the days up to today, so nothing settled is undone. `only_beaten` limits this to
    the holders that a winner has displaced before.
    """
    clashes = clashes_of(winners)
    for case in winners:
        held = [clash for clash in clashes[case.pk] if clash.other.csp_id != case.csp_id and clash.is_held]
        if only_beaten:
            beaten = set(case.clashes_won.values_list("registration", flat=True))
            held = [clash for clash in held if clash.other.pk in beaten]
        by_holder = map_reduce(held, lambda clash: clash.other, lambda clash: clash.location.site_id, set)
        if any(
            holder.status in Registration.APPROVED and holder.start <= act.by.today for holder in by_holder
        ):
            _start_after_today(act, case)
        for holder, sites in by_holder.items():
            _displace(act.by, holder, sites, case)
            act.afterwards.append(lambda loser=holder: apply_hold_changes(act.by, [loser]))  # type: ignore[misc]


def displace_holders_again(act: RegistrationAct, cases: Sequence[Registration]) -> None:
    """Apply PJM's decision once more to winners whose denial is now overturned."""
    won = Ending.objects.filter(winner__in=among(case.pk for case in cases), is_undone=True)
    ids = set(won.values_list("winner", flat=True))
    if winners := [case for case in cases if case.pk in ids and case.status != Status.SUBMITTED]:
        displace_holders(act, winners, only_beaten=True)


def _start_after_today(act: RegistrationAct, case: Registration) -> None:
    tomorrow = act.by.today + ONE_DAY
    if case.start < tomorrow:
        if case.stop and case.stop <= tomorrow:
            raise Conflict(act.about(case, "All of its days have passed, and stay with the other CSP."))
        case.start = tomorrow
        update_all([case], ["start"])
        act.remark(case, f"Its first day is now {long_date(tomorrow)}.")


def _displace(by: Actor, holder: Registration, sites: set[int], winner: Registration) -> None:
    """End the holder or, if it keeps other locations or later days, exclude only the lost ones."""
    Registration.workflow.lock([holder.pk])
    holder.refresh_from_db()
    if not holder.holds_its_sites:
        return
    ending = Ending.of(holder, winner)
    if holder.status not in Registration.APPROVED:
        ending.save()
        Registration.workflow.perform("displace", [holder], by.system)
        return
    first, end = max(winner.start, holder.start), holder.stop or date.max
    if first >= end:
        return
    is_for_good = (winner.stop or date.max) >= end
    keeps_any = any(location.site_id not in sites for location in locations_on([holder.pk], first)[holder.pk])
    ending.is_partial = keeps_any or not is_for_good
    ending.save()
    if ending.is_partial:
        _exclude(by, ending, sites, first, None if is_for_good else winner.stop)
    else:
        Registration.workflow.perform("displace", [holder], by.system, {"effective_on": first})


def _exclude(by: Actor, ending: Ending, sites: set[int], first: date, stop: date | None) -> None:
    holder = ending.registration
    lost = list(Location.objects.filter(csp=holder.csp_id, site__in=sites))
    period = {"valid_from": first, "valid_to": stop} | by.signature
    rows = [
        Enrolment(registration=holder, location=location, is_included=False, **period) for location in lost
    ]
    ending.exclusions.set(Enrolment.objects.bulk_create(rows))
    if stop is None and holder.listings.exclude(location__in=lost).exists():
        Listing.objects.filter(registration=holder, location__in=lost).delete()
        store_summaries([holder])
    record_changes(by, InputChange.Kind.REGISTRATION, {holder.pk: (first, stop)}, "Its locations changed")
    days = f"from {long_date(first)}" + (f" to {long_date(stop - ONE_DAY)}" if stop else "")
    text = f"PJM decided a clash for another CSP, so {len(lost)} of its locations leaves it {days}."
    _announce(by, holder, "displace", text, lost)


def _announce(by: Actor, holder: Registration, act: str, text: str, locations: Sequence[Location]) -> None:
    """Notify the holder's CSP and EDC. History omits the locations, since every LSE in it reads that."""
    history_entry(by.system, holder, act, text).save()
    names = ", ".join(map(str, locations))
    line = (f"Registration {holder}: {text} It is {names}.", holder.get_absolute_url())
    notify(by, {holder.csp_id: [line], holder.edc_id: [line]})


def apply_hold_changes(by: Actor, around: Sequence[Registration]) -> None:
    """Restore the losers of clashes whose sites these registrations have freed, and update PJM's tasks."""
    stands = Q(winner__status__in=Registration.HOLDING) & ~Q(
        winner__stop=F("winner__start"), winner__stop__isnull=False
    )
    freed = Ending.objects.filter(is_undone=False, winner__isnull=False).exclude(stands)
    if freed.exists():
        sharing = Enrolment.objects.filter(location__site__in=enrolled_sites(around)).values("registration")
        # The latest loser goes first, since it may itself have beaten an earlier one.
        for pk in list(freed.filter(registration__in=sharing).order_by("-id").values_list("pk", flat=True)):
            _restore(by, Ending.objects.get(pk=pk))
    flag_clashes(around)


def _restore(by: Actor, ending: Ending) -> None:
    Registration.workflow.lock([ending.registration_id])
    ending.refresh_from_db()
    loser, winner = ending.registration, ending.winner
    if ending.is_undone or (winner and winner.holds_its_sites and winner.start != winner.stop):
        return
    if ending.is_partial:
        _include_again(by, ending)
    elif _is_as_it_was_left(by, ending):
        was_approved = ending.earlier_status in Registration.APPROVED
        first = loser.stop if was_approved and loser.stop else loser.start
        clashes = clashes_on_gained_days({loser: [(first, ending.earlier_stop)]}).get(loser, ())
        if not any(clash.is_held for clash in clashes):
            Registration.workflow.perform("restore_after_clash", [loser], by.system)


def _is_as_it_was_left(by: Actor, ending: Ending) -> bool:
    """Say whether nothing else has happened to the loser that stands in the way of its return."""
    loser = ending.registration
    if loser.endings.filter(pk__gt=ending.pk, is_partial=False, is_undone=False).exists():
        return False
    if loser.locations.exclude(archived_at=None).exists():
        return False
    if ending.earlier_status in Registration.APPROVED:
        return True
    moves = HistoryEntry.objects.filter(subject_id=loser.pk).exclude(to_status="")
    is_too_late = by.heeds_deadlines and loser.cut_off is not None and loser.cut_off < by.today
    return moves.values_list("act", flat=True).last() == "displace" and not is_too_late


def _include_again(by: Actor, ending: Ending) -> None:
    """Withdraw the exclusions of a partial loss, unless a location is held or archived."""
    holder, exclusions = ending.registration, list(ending.exclusions.select_related("location"))
    locations = [row.location for row in exclusions]
    first, stop = exclusions[0].valid_from, min(exclusions[0].valid_to or date.max, holder.stop or date.max)
    clashes = clashes_on_gained_days({holder: [(first, stop)]}, {holder.pk: locations}).get(holder, ())
    if any(clash.is_held for clash in clashes) or any(location.archived_at for location in locations):
        return
    withdrawals = [row.withdrawal() for row in exclusions]
    for row in withdrawals:
        row.recorded_at, row.recorded_by = by.now, None
    Enrolment.objects.bulk_create(withdrawals)
    Ending.objects.filter(pk=ending.pk).update(is_undone=True)
    _list_again(by, holder, locations)
    record_changes(by, InputChange.Kind.REGISTRATION, {holder.pk: (first, None)}, "Its locations changed")
    text = f"The winner of its clash has let go, so {len(locations)} of its locations is in it again."
    _announce(by, holder, "restore_after_clash", text, locations)


def _list_again(by: Actor, holder: Registration, locations: Sequence[Location]) -> None:
    """List again the locations that it ends with, and apply any pledge that was corrected meanwhile."""
    listed = {listing.location_id: listing for listing in holder.listings.filter(location__in=locations)}
    rows = map_reduce(holder.enrolments.filter(location__in=locations), lambda row: row.location_id)
    for location, enrolments in rows.items():
        last = Enrolment.holding(enrolments, (holder.stop or date.max) - ONE_DAY)
        if location not in listed and last and last.is_included:
            Listing.objects.create(registration=holder, location_id=location, **last.pledge)
    restate_pledges(by.system, list(listed.values()))
    store_summaries([holder])
