"""List the months of deficiency that an act touches, with what the ledger and the bills hold."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from compliance.capacity.ledger import DEFICIENCY_SOURCE, deficiency_subject
from compliance.capacity.results.consequences import group_of, posted_and_billed
from compliance.models import Deficiency
from core.actors import Actor
from core.consequences import AffectedCase, AffectedCases, Scope
from registrations.models import Registration
from tariff.calendars import next_month
from tariff.hours import ONE_DAY


def affected_deficiencies(by: Actor, scope: Scope) -> AffectedCases | None:
    if not scope.deficiency:
        return None
    months = Deficiency.visible_to(by.user).filter(month__gte=scope.first_day.replace(day=1))
    if scope.stop_day:
        months = months.filter(month__lt=scope.stop_day)
    if scope.zones is not None:
        months = months.filter(zone__in=scope.zones)
    same = {name: OuterRef(name) for name in ("csp", "zone", "delivery_year")}
    counted = Registration.objects.filter(**same, option__in=Registration.CAPACITY_OPTIONS)
    for field, ids in (("pk", scope.registrations), ("enrolments__location", scope.locations)):
        if ids is not None:
            months = months.filter(Exists(counted.filter(Q(**{f"{field}__in": ids}))))
    return deficiency_cases(months)


def deficiency_cases(versions: QuerySet[Deficiency]) -> AffectedCases:
    """List these months as they stand. One that is covered is listed too, since the act may uncover it."""
    months = [
        month for month in (versions & Deficiency.standing()).select_related("csp", "zone") if month.trace
    ]
    days = {next_month(month.month) - ONE_DAY for month in months}
    standing, billed = posted_and_billed(f"{DEFICIENCY_SOURCE}:", days)
    cases = [
        AffectedCase(
            f"{month.csp}, {month.zone}, {month.month:%B %Y}",
            month.get_absolute_url(),
            "Waiting" if month.waiting_days else "Charged" if month.cents else "Covered",
            standing[deficiency_subject(month)],
            billed[deficiency_subject(month)],
        )
        for month in months
    ]
    return group_of("deficiency month", cases)
