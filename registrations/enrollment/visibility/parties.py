"""Keep each registration's EDC and LSEs in step with its locations and their suppliers."""

from collections.abc import Collection, Iterator, Sequence
from uuid import UUID

from django.db.models import F, Max, Q
from more_itertools import map_reduce

from core.db.bulk import among
from core.models import HistoryEntry, Role
from registrations.models import Enrolment, Party, Registration, Supply

Status = Registration.Status
# Nobody relies on the locations of these, so their CSP may give them any other EDC or supplier.
CLOSED = Q(status__in=(Status.REJECTED, Status.WITHDRAWN)) | Q(stop=F("start"))


def share_registrations(cases: Sequence[Registration]) -> None:
    """Show registrations to whoever serves their locations now, as they are submitted or come back."""
    for case in cases:
        case.is_private = False
    private = Registration.objects.filter(pk__in=among(case.pk for case in cases), is_private=True)
    private.update(is_private=False)
    _store(cases, closed=())


def update_parties_of_locations(locations: Collection[UUID]) -> None:
    """Update the parties after locations join, leave or change supplier. A closed registration gains none."""
    enrolled = Enrolment.objects.filter(location__in=among(locations)).values("registration")
    shared = Registration.objects.filter(pk__in=enrolled, is_private=False).order_by()
    if cases := list(shared):
        _store(cases, closed=set(shared.filter(CLOSED).values_list("pk", flat=True)))


def hide_closed_registrations(locations: Collection[UUID]) -> None:
    """Hide the closed registrations of locations that have moved to another EDC, which never had them."""
    enrolled = Party.objects.filter(location__in=among(locations)).values("registration")
    Registration.objects.filter(CLOSED, pk__in=enrolled).update(is_private=True)


def _store(cases: Sequence[Registration], closed: Collection[UUID]) -> None:
    """Replace their parties. A new party reads none of the history from before it joined."""
    stored = Party.objects.filter(registration__in=among(case.pk for case in cases))
    before = list(stored.values_list("registration", "organisation", "location", "reads_after"))
    known = {row[:3] for row in before}
    reads_after = {row[:2]: row[3] for row in before}
    entries = HistoryEntry.objects.filter(subject_id__in=among({row[0] for row in before}))
    latest = dict(entries.order_by().values_list("subject_id").annotate(Max("id")))
    parties = []
    for party in _parties(cases):
        pk, organisation = party.registration_id, party.organisation_id
        if pk not in closed or (pk, organisation, party.location_id) in known:
            party.reads_after = reads_after.get((pk, organisation), latest.get(pk, 0))
            parties.append(party)
    stored.delete()
    Party.objects.bulk_create(parties)


def _parties(cases: Sequence[Registration]) -> Iterator[Party]:
    by_id = {case.pk: case for case in cases}
    rows = list(Enrolment.objects.filter(registration__in=among(by_id)))
    economic = among({row.location_id for row in rows if by_id[row.registration_id].is_economic})
    supplies = map_reduce(Supply.objects.filter(location__in=economic), lambda supply: supply.location_id)
    by_subject = map_reduce(rows, lambda row: (row.registration_id, row.location_id))
    for (pk, location), enrolments in by_subject.items():
        case = by_id[pk]
        for first, stop, row in Enrolment.timeline(enrolments):
            if not row.is_included:
                continue
            parts = [(Role.EDC, case.edc_id, first, stop)] + [
                (Role.LSE, supply.lse_id, max(first, supply.first_day), min(stop, supply.stop_day))
                for supply in (supplies.get(location, ()) if case.is_economic else ())
            ]
            for role, organisation, since, until in parts:
                if since < until:
                    yield Party(
                        registration_id=pk,
                        location_id=location,
                        organisation_id=organisation,
                        role=role.value,
                        first_day=since,
                        stop_day=until,
                    )
