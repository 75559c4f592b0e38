"""Find the registrations that read a changed input. Every subscriber to changes starts from these."""

from uuid import UUID

from core.db.bulk import among
from core.models import InputChange
from registrations.baselines.selectors import registrations_reading_meters
from registrations.locations.selectors import enrolments_with_dated_nodes
from registrations.models import Enrolment, Registration

Kind = InputChange.Kind
THROUGH_LOCATIONS: dict[str, str] = {
    Kind.METER: "location__meter__in",
    Kind.EVENT_DAY: "location__site__in",
    Kind.LOCATION: "location__in",
    Kind.DISPATCH: "location__in",
    Kind.CUSTOMER: "location__in",
}


def registrations_affected_by(change: InputChange) -> set[UUID]:
    """Return the ids of the registrations that read the input on any day."""
    registrations = Registration.objects.order_by().values_list("pk", flat=True)
    if change.kind == Kind.EVERYTHING:
        return set(registrations)
    if change.kind in (Kind.REGISTRATION, Kind.APPROVAL):
        return set(change.ids)
    keys = among(change.ids)
    if change.kind == Kind.NODE:
        # A registration that has moved is priced on other days at a node that it does not name now.
        moved = enrolments_with_dated_nodes(node__in=keys).values_list("registration", flat=True)
        return {*registrations.filter(node__in=keys), *moved}
    enrolled = Enrolment.objects.filter(**{THROUGH_LOCATIONS[change.kind]: keys}).order_by()
    found = set(enrolled.values_list("registration", flat=True))
    if change.kind == Kind.METER:
        found.update(registrations_reading_meters(keys).values_list("registration", flat=True))
    return found
