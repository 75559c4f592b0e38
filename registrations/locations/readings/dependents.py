"""What rests on a CSP's meters."""

from datetime import date, timedelta

from django.db.models import Q

from core.actors import Actor
from core.consequences import Scope
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.reference.parameters import parameters_on
from metering.models import DayValues, ReadingDay
from metering.series.services import Periods, span_of
from metering.uploads.kinds import SeriesKind
from registrations.baselines.selectors import registrations_reading_meters
from registrations.models import Enrolment
from tariff.baselines import METHODS


class CspMeterKind(SeriesKind):
    """The base of the kinds of file that fill a CSP's meters."""

    roles, tables = [Role.CSP], [ReadingDay]
    effect = (
        "Settlements and capacity results that use these hours are recalculated, and one whose amount moves "
        "is reviewed again. A settlement that is left without its readings goes back to the CSP, and loses "
        "its payment unless they arrive in time."
    )

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        record_changes(by, InputChange.Kind.METER, changed, cause)

    def scope(self, model: type[DayValues], changed: Periods) -> Scope:
        first, stop = span_of(changed)
        meters = among(changed)
        enrolled = Enrolment.objects.filter(
            Q(location__meter__in=meters) | Q(registration__in=registrations_reading_meters(meters))
        )
        return Scope(first, stop + baseline_reach(stop), registrations=enrolled.values("registration"))


def baseline_reach(day: date) -> timedelta:
    """Return how far the baseline that looks furthest back does so."""
    parameters = parameters_on(day)
    return timedelta(days=max(method.days_back(parameters) for method in METHODS.values()))
