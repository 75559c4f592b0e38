"""Event days, which later baselines leave out (3.3A.2(a)(i)(3))."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from uuid import UUID

from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange
from registrations.models import EventDay
from tariff.hours import ONE_DAY


def mark_event_days(by: Actor, sources: Mapping[UUID, tuple[date, Iterable[int]]]) -> None:
    """`sources` maps each settlement or event to its day and its sites."""
    wanted = {(site, day, source) for source, (day, sites) in sources.items() for site in sites}
    new = wanted - set(EventDay.objects.filter(source__in=list(sources)).values_list("site", "day", "source"))
    EventDay.objects.bulk_create(EventDay(site_id=site, day=day, source=source) for site, day, source in new)
    _changed(by, [(site, day) for site, day, _ in new], "An earlier day became an event day")


def unmark_event_days(by: Actor, sources: Collection[UUID]) -> None:
    rows = EventDay.objects.filter(source__in=sources)
    _changed(by, list(rows.values_list("site", "day")), "An earlier day stopped being an event day")
    rows.delete()


def set_event_day(by: Actor, source: UUID, day: date, sites: set[int], of: set[int] | None = None) -> None:
    """Make these the only sites, of all or `of` some, that the source gives this event day."""
    own = EventDay.objects.filter(source=source)
    if of is not None:
        own, sites = own.filter(site__in=among(of)), sites & of
    stored = dict(own.values_list("site", "pk"))
    gone = stored.keys() - sites
    for some in chunked(gone, 2000):
        EventDay.objects.filter(pk__in=[stored[site] for site in some]).delete()
    _changed(by, [(site, day) for site in gone], "An earlier day stopped being an event day")
    new = sites - stored.keys()
    rows = (EventDay(site_id=site, day=day, source=source) for site in new)
    EventDay.objects.bulk_create(rows, ignore_conflicts=True)
    _changed(by, [(site, day) for site in new], "An earlier day became an event day")


def _changed(by: Actor, days: list[tuple[int, date]], cause: str) -> None:
    periods: dict[int, tuple[date, date]] = {}
    for site, day in sorted(days):
        periods[site] = (periods[site][0] if site in periods else day, day + ONE_DAY)
    record_changes(by, InputChange.Kind.EVENT_DAY, periods, cause)
