from collections import defaultdict
from dataclasses import dataclass
from uuid import UUID

from core.actors import Actor
from core.models import Organisation, Role, Zone
from markets.models import MemberDay, MemberSeries
from markets.prices.services import zones_by_code
from markets.signals import member_loads_changed
from metering.models import DayValues, Upload
from metering.readers import UnreadableFile
from metering.series.services import Periods, span_of
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress
from metering.uploads.kinds import SeriesKind


@dataclass(kw_only=True)
class MemberLoads(FileContents):
    model, unit, places = MemberDay, "MWh", 6

    series: list[MemberSeries]

    def prepare(self) -> None:
        MemberSeries.objects.bulk_create(self.series, ignore_conflicts=True)
        stored = _stored()
        for entry, series in zip(self.entries, self.series, strict=True):
            entry.series = stored[series.member_id, series.zone_id]


class MemberLoadFiles(SeriesKind):
    name, roles, tables = Upload.Kind.MEMBER_LOADS, [Role.PJM], [MemberDay]
    button = ("Load LSE loads and exports", "member-load-add")
    effect = (
        "The costs of these hours are allocated again, and an hour that lacks a load waits in PJM's queue. "
        "What was billed is adjusted on the next bill. No CSP's payment changes."
    )

    def read(self, upload: Upload, progress: Progress) -> FileContents:
        # Imported here so that commands and pages start without pandas.
        from markets.readers.member_loads import read_member_load_file

        with upload.open_file() as stream:
            file = read_member_load_file(stream)
        members, zones, stored = _members(), zones_by_code(), _stored()
        loads, seen = MemberLoads(series=[], notes=file.notes), set()
        for series in file.series:
            found = _match(members[_plain(series.member)], zones, series.zone)
            if isinstance(found, str):
                loads.left_out.append(LeftOut(f"{series.member}, {series.zone or 'exports'}", found))
                continue
            if (key := (found.member_id, found.zone_id)) in seen:
                raise UnreadableFile(f"The file has {found} under two names. Use one of them.")
            seen.add(key)
            loads.series.append(found)
            loads.entries.append(FileSeries(str(found), stored.get(key), series.starts, series.mwh))
        if not loads.entries:
            name, reason = loads.left_out[0]
            raise UnreadableFile(f"Nothing in the file can be loaded. {name}: {reason}")
        return loads

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        member_loads_changed.send(model, by=by, first_day=span_of(changed)[0])


def _match(named: list[Organisation], zones: dict[str, Zone], zone: str) -> MemberSeries | str:
    """Return the series, or why there is none. One company may be a member in several roles."""
    fitting = [member for member in named if member.role == Role.LSE] or ([] if zone else named)
    if not named:
        return "No member has this name or id. Add it in the admin."
    if not fitting:
        return "Only an LSE has load, and no LSE has this name."
    if len(fitting) > 1:
        return "Several members have this name. Give its id instead."
    if zone and zone not in zones:
        return "No zone has this code. Add it in the admin."
    return MemberSeries(member=fitting[0], zone=zones.get(zone))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def _members() -> dict[str, list[Organisation]]:
    members = defaultdict(list)
    for member in Organisation.objects.exclude(role__in=[Role.PJM, Role.RERRA]):
        for name in (member.name, str(member.pk)):
            members[_plain(name)].append(member)
    return members


def _stored() -> dict[tuple[UUID, UUID | None], int]:
    rows = MemberSeries.objects.values_list("member", "zone", "pk")
    return {(member, zone): pk for member, zone, pk in rows}
