"""Record the event days that later baselines leave out (3.3A.2(a)(i)(3))."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from uuid import UUID

from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import ROWS_AT_ONCE, among
from core.invalidation.changes import record_changes
from core.models import InputChange
from registrations.models import EventDay
from tariff.hours import ONE_DAY

BECAME = "An earlier day became an event day"
STOPPED = "An earlier day stopped being an event day"


def mark_event_days(by: Actor, sources: Mapping[UUID, tuple[date, Iterable[int]]]) -> None:
    """Add event days. `sources` maps the id of each settlement or event to its day and its sites."""
    wanted = {(site, day, source) for source, (day, sites) in sources.items() for site in sites}
    new = wanted - set(EventDay.objects.filter(source__in=list(sources)).values_list("site", "day", "source"))
    EventDay.objects.bulk_create(EventDay(site_id=site, day=day, source=source) for site, day, source in new)
    _record_changes(by, [(site, day) for site, day, _ in new], BECAME)


def unmark_event_days(by: Actor, sources: Collection[UUID]) -> None:
    """Remove the event days that these settlements or events gave."""
    rows = EventDay.objects.filter(source__in=sources)
    _record_changes(by, list(rows.values_list("site", "day")), STOPPED)
    rows.delete()


def set_event_day(by: Actor, source: UUID, day: date, sites: set[int], of: set[int] | None = None) -> None:
    """Make `sites` the only ones, among `of` if it is given, to which the source gives this event day."""
    rows_of_source = EventDay.objects.filter(source=source)
    if of is not None:
        rows_of_source, sites = rows_of_source.filter(site__in=among(of)), sites & of
    stored = dict(rows_of_source.values_list("site", "pk"))
    gone = stored.keys() - sites
    EventDay.objects.filter(pk__in=among(stored[site] for site in gone)).delete()
    _record_changes(by, [(site, day) for site in gone], STOPPED)
    new = sites - stored.keys()
    for batch in chunked(new, ROWS_AT_ONCE):  # `bulk_create` would build them all first.
        rows = (EventDay(site_id=site, day=day, source=source) for site in batch)
        EventDay.objects.bulk_create(rows, ignore_conflicts=True)
    _record_changes(by, [(site, day) for site in new], BECAME)


def _record_changes(by: Actor, days: list[tuple[int, date]], cause: str) -> None:
    periods: dict[int, tuple[date, date]] = {}
    for site, day in sorted(days):
        periods[site] = (periods[site][0] if site in periods else day, day + ONE_DAY)
    record_changes(by, InputChange.Kind.EVENT_DAY, periods, cause)


def event_days_of(sites: Iterable[int], first_day: date, stop_day: date) -> dict[int, set[date]]:
    days = defaultdict(set)
    rows = EventDay.objects.filter(site__in=among(set(sites)), day__gte=first_day, day__lt=stop_day)
    for site, day in rows.values_list("site", "day"):
        days[site].add(day)
    return days
