"""Store what PJM says of an event's PAIs and bonus rate. PAIs are times on the clock, and never move."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial

from django.db.models import Max
from more_itertools import map_reduce

from core.actors import Actor
from core.inbox.notices import notify
from core.models import Zone
from core.refusals import Invalid
from core.workflow import Act
from markets.events.pais.reading import Said, read_pais
from markets.events.roster.candidates import EventRequest
from markets.models import Event, EventZone
from markets.signals import event_pais_changed

NOT_FOR_TESTS = "A test has no PAIs and earns no bonus."


def zones_of_request(request: EventRequest) -> list[EventZone]:
    """Build a new event's unsaved zones, with their PAIs."""
    if request.kind == Event.Kind.TEST and (request.pais or request.bonus_rate):
        raise Invalid(f"{NOT_FOR_TESTS} Leave this empty.", "pais" if request.pais else "bonus_rate")
    zones = [EventZone(zone=zone, start=request.start, end=request.end) for zone in request.zones]
    _apply(zones, read_pais(request.pais, {zone.zone.code: (zone.start, zone.end) for zone in zones}))
    return zones


def changed_zones(event: Event, text: str, chosen: Collection[Zone] = ()) -> list[EventZone]:
    """Return the zones whose PAIs the text changes, with the new ones, unsaved."""
    zones = [zone for zone in event.zones.select_related("zone") if not chosen or zone.zone in chosen]
    # A request's minimum length can take a registration past its zone's end.
    standing = event.dispatches.filter(voided_at=None).order_by()
    ends = dict(standing.values_list("registration__zone").annotate(Max("end")))
    times = {zone.zone.code: (zone.start, max(zone.end, ends.get(zone.zone_id, zone.end))) for zone in zones}
    return _apply(zones, read_pais(text, times))


def _apply(zones: Sequence[EventZone], said: Mapping[str, Said]) -> list[EventZone]:
    changed = [zone for zone in zones if said.get(zone.zone.code, Said.of(zone)) != Said.of(zone)]
    for zone in changed:
        zone.pais, zone.pai_intervals = said[zone.zone.code]
    return changed


def enter_pais(act: Act[Event]) -> None:
    """Store the PAIs and the bonus rate, tell the called CSPs, and have the results priced again."""
    rate = act.data["bonus_rate"]
    for event in act.cases:
        before = pais_on_file(event)
        zones = changed_zones(event, act.data["pais"], act.data["zones"])
        changes_rate = rate not in (None, event.bonus_rate_millionths)
        if not (zones or changes_rate):
            raise Invalid(act.about(event, "That changes nothing. Give other PAIs, or another bonus rate."))
        EventZone.objects.bulk_update(zones, ["pais", "pai_intervals"])
        sentences = describe_pais(zones, before)
        if changes_rate:
            was = f" (was {event.bonus_rate_text})" if event.bonus_rate_millionths else ""
            event.bonus_rate_millionths = rate
            event.save(update_fields=["bonus_rate_millionths"])
            sentences.append(f"Bonus rate: {event.bonus_rate_text}{was}.")
        act.remark(event, text := " ".join(sentences))
        _notify_csps(act.by, event, [] if changes_rate else zones, text)
        act.afterwards.append(partial(event_pais_changed.send, Event, by=act.by, event=event))


def pais_on_file(event: Event) -> dict[int, str]:
    return {zone.pk: zone.pais_text for zone in event.zones.exclude(pais=EventZone.Pais.UNSAID)}


def describe_pais(zones: Iterable[EventZone], before: Mapping[int, str] = {}) -> list[str]:
    """Write a sentence for each group of zones with the same PAIs. `before` has earlier ones, by row."""
    groups = map_reduce(
        zones, lambda zone: (zone.pais_text, before.get(zone.pk)), lambda zone: zone.zone.code
    )
    return [
        f"PAIs in {', '.join(codes)}: {text}{f' (was {old})' if old else ''}."
        for (text, old), codes in groups.items()
    ]


def describe_kept_pais(zones: Iterable[EventZone]) -> list[str]:
    """Say what becomes of the PAIs on file in zones whose times have moved: they stay as they were said."""
    groups = map_reduce((zone for zone in zones if zone.pais), _kept, lambda zone: zone.zone.code)
    return [f"PAIs in {', '.join(codes)} stay as said: {text}." for text, codes in groups.items()]


def _kept(zone: EventZone) -> str:
    if zone.pais != EventZone.Pais.SOME:
        return f"{zone.pais_text}, now for the new times"
    is_outside = any(end <= zone.start or zone.end <= start for start, end in zone.pai_times)
    return zone.pais_text + " (times outside the event count for nothing)" * is_outside


def describe_dropped_pais(zones: Iterable[EventZone]) -> list[str]:
    """Record, for the history, the PAIs of zones that leave the event."""
    return [f"The PAIs in {zone.zone} were: {zone.pais_text}." for zone in zones if zone.pais]


def _notify_csps(by: Actor, event: Event, only: Sequence[EventZone], text: str) -> None:
    if not by.policy.announces_events:
        return
    called = event.dispatches.filter(voided_at=None).order_by()
    if only:
        called = called.filter(registration__zone__in=[zone.zone_id for zone in only])
    lines = [(f"{event}: {text}", event.get_absolute_url())]
    notify(by, dict.fromkeys(called.values_list("registration__csp", flat=True).distinct(), lines))
