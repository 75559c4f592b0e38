"""Find the days on which a registration's reviewers rely on a location's values, which are then fixed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from uuid import UUID

from registrations.models import ChangeLine, Enrolment, Registration, RegistrationChange

# Nobody relies on the locations of a registration in one of these statuses.
UNREVIEWED = (Registration.Status.DRAFT, Registration.Status.REJECTED, Registration.Status.WITHDRAWN)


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
