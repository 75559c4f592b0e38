from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.db.models import ProtectedError, Q

from core.actors import Actor
from core.consequences import Scope
from core.db.bulk import among
from core.files.uploads.services import receive_file
from core.invalidation.changes import record_changes
from core.models import InputChange, PricingNode, Role, Zone
from core.reference.parameters import parameters_on
from markets.models import Fuel, FuelPrice, LoadDay, LoadSeries, Market, PriceDay, PriceSeries
from markets.selectors import fuel_prices
from metering.models import DayValues, Upload
from metering.readers import Assumption, UnreadableFile
from metering.series.services import Periods, day_at, span_of
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress, count_changes
from metering.uploads.kinds import SeriesKind
from metering.uploads.reports import MOST_LISTED, amount
from metering.uploads.warnings import name_hour
from registrations.locations.selectors import enrolments_with_dated_nodes
from registrations.models import Registration
from tariff.calendars import next_month
from tariff.hours import ONE_DAY
from tariff.slips import plausible_prices, price_slip

# Day-ahead prices are known to the end of tomorrow.
DAY_AHEAD_DAYS = 2


def import_market_file(by: Actor, file: File) -> Upload:
    return receive_file(by, Upload.Kind.MARKET, file, import_now=True)


@dataclass(kw_only=True)
class Prices(FileContents):
    """This holds a file's LMPs. `keys` has each entry's pnode ID and market, and `nodes` the file's nodes."""

    model, unit, places, series_name, is_load = PriceDay, "$/MWh", 6, "Hourly LMP", False

    keys: list[tuple[int, str]]
    nodes: dict[int, PricingNode]
    cause: str = "Prices were loaded"
    added_nodes: set[int] = field(default_factory=set)

    def find_warnings(self, by: Actor) -> Iterator[str | None]:
        parameters = parameters_on(day_at(max(entry.starts[-1] for entry in self.entries)))
        lowest, highest = plausible_prices(parameters)
        for entry in self.entries:
            if outside := int(((entry.values < lowest) | (entry.values > highest)).sum()):
                worst = abs(entry.values - entry.values.clip(lowest, highest)).argmax()
                subject = f"{entry.label}: the price in {name_hour(entry.starts[worst])}"
                slip = price_slip(subject, int(entry.values[worst]), parameters)
                yield f"{slip} Hours outside that range: {outside:,}." if outside > 1 else slip

    def prepare(self) -> None:
        self.added_nodes = self.nodes.keys() - set(PricingNode.objects.values_list("pnode_id", flat=True))
        PricingNode.objects.bulk_create(self.nodes.values(), ignore_conflicts=True)
        stored = dict(PricingNode.objects.values_list("pnode_id", "pk"))
        unsaved = [PriceSeries(node_id=stored[pnode], market=market) for pnode, market in self.keys]
        PriceSeries.objects.bulk_create(unsaved, ignore_conflicts=True)
        series = _price_series()
        for entry, key in zip(self.entries, self.keys, strict=True):
            entry.series = series[key]

    def abandon(self) -> None:
        for node in PricingNode.objects.in_bulk(self.added_nodes, field_name="pnode_id").values():
            # One at a time, since a node that somebody has chosen meanwhile must stay.
            with suppress(ProtectedError), transaction.atomic():
                node.price_series.all().delete()
                node.delete()

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        stored = PricingNode.objects.in_bulk(self.nodes, field_name="pnode_id")
        for pnode, node in stored.items():
            described = self.nodes[pnode]
            # What a node already has stays: staff may have corrected it.
            blanks = [
                n for n in ("name", "kind", "zone_id") if getattr(described, n) and not getattr(node, n)
            ]
            if blanks:
                PricingNode.objects.filter(pk=node.pk).update(**{n: getattr(described, n) for n in blanks})


def _by_node(changed: Periods) -> dict[UUID, tuple[date, date]]:
    periods: dict[UUID, tuple[date, date]] = {}
    for series, node in PriceSeries.objects.filter(pk__in=among(changed)).values_list("pk", "node"):
        first, stop = periods.get(node, changed[series])
        periods[node] = (min(first, changed[series][0]), max(stop, changed[series][1]))
    return periods


@dataclass(kw_only=True)
class ZonalLoads(FileContents):
    model, unit, places, series_name = LoadDay, "MWh", 6, "Zone"

    zones: list[Zone]

    def prepare(self) -> None:
        for entry, zone in zip(self.entries, self.zones, strict=True):
            entry.series = LoadSeries.objects.get_or_create(zone=zone)[0].pk


@dataclass(kw_only=True)
class FuelPrices(FileContents):
    unit, places, series_name, values_are = "$/MMBtu", 6, "Fuel", "months"

    fuel: Fuel
    prices: dict[date, int]
    stored: dict[date, int]

    @property
    def changed(self) -> dict[date, int]:
        return {month: price for month, price in self.prices.items() if self.stored.get(month) != price}

    def extra_report(self) -> dict[str, Any]:
        corrections = [
            {
                "series": self.fuel.label,
                "when": f"{month:%Y-%m}",
                "stored": amount(self.stored[month], self.places),
                "in_file": amount(price, self.places),
            }
            for month, price in self.changed.items()
            if month in self.stored
        ]
        return {
            "series_count": 1,
            "first_day": str(min(self.prices)),
            "last_day": str(next_month(max(self.prices)) - ONE_DAY),
            "added": len(self.changed) - len(corrections),
            "corrected": len(corrections),
            "unchanged": len(self.prices) - len(self.changed),
            "corrections": corrections[:MOST_LISTED],
            "chart": {
                "title": "Monthly fuel prices",
                "labels": [f"{month:%Y-%m}" for month in self.prices],
                "lines": [[self.fuel.label, [price / 10**self.places for price in self.prices.values()]]],
            },
        }

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        """Store the unchanged months too, so that they stay if an earlier file is taken back."""
        FuelPrice.objects.bulk_create(
            FuelPrice(
                fuel=self.fuel,
                millionths=price,
                valid_from=month,
                valid_to=next_month(month),
                upload=upload,
                **by.signature,
            )
            for month, price in self.prices.items()
        )


class MarketFiles(SeriesKind):
    """This upload kind recalculates only for LMPs: no result reads zonal loads or stored fuel prices.

    A study keeps the fuel prices that it had.
    """

    name, roles, tables = Upload.Kind.MARKET, [Role.PJM], [PriceDay, LoadDay]
    button = ("Load prices", "market-upload-add")
    effect = (
        "Settlements and cost allocations that use a changed price are recalculated. One that is left with "
        "no price waits in PJM's queue."
    )

    def read(self, upload: Upload, progress: Progress) -> FileContents:
        # Imported here so that commands and pages start without pandas.
        from markets.readers.files import read_market_file
        from markets.readers.prices import PriceFile
        from markets.readers.zonal_loads import ZonalLoadFile

        with upload.open_file() as stream:
            file = read_market_file(stream)
        if isinstance(file, PriceFile):
            return _prices(file.series, file.notes)
        if isinstance(file, ZonalLoadFile):
            return _zonal_loads(file.series, file.notes, file.left_out)
        assumed = _fuel(upload.options.get("fuel", ""), file.fuel)
        fuel = Fuel(assumed.value)
        return FuelPrices(
            fuel=fuel, prices=file.prices, stored=fuel_prices(fuel), assumptions=[assumed], notes=file.notes
        )

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        if model is PriceDay:
            record_changes(by, InputChange.Kind.NODE, _by_node(changed), cause)

    def scope(self, model: type[DayValues], changed: Periods) -> Scope | None:
        if model is not PriceDay:
            return None
        nodes = among(_by_node(changed))
        moved = enrolments_with_dated_nodes(node__in=nodes).values("registration")
        priced = Registration.objects.filter(Q(node__in=nodes) | Q(pk__in=moved))
        return Scope(*span_of(changed), registrations=priced.values("pk"), capacity=False)

    def count_reversed_rows(self, upload: Upload) -> Counter[str]:
        """Count fuel prices. They need no newer rows, since `fuel_prices` passes over those taken back."""
        counting = Q(upload__taken_back_at=None)
        afterwards = counting | Q(upload=upload) if upload.taken_back_at else counting & ~Q(upload=upload)
        in_order = FuelPrice.objects.order_by("id")
        old = {(row.fuel, row.valid_from): row.millionths for row in in_order.filter(counting)}
        new = {(row.fuel, row.valid_from): row.millionths for row in in_order.filter(afterwards)}
        return count_changes(old, new)


def _fuel(chosen: str, named: str) -> Assumption:
    choices = dict(Fuel.choices)
    if chosen:
        return Assumption("fuel", chosen, choices, "You chose this.", "given")
    if named:
        return Assumption("fuel", named, choices, "The heading of the prices names it.", "stated")
    return Assumption("fuel", Fuel.GAS.value, choices, "The file names no fuel.", "guessed")


def _prices(series: list[Any], notes: list[str]) -> Prices:
    zones, stored = zones_by_code(), _price_series()
    prices = Prices(keys=[(lmps.pnode_id, lmps.market) for lmps in series], nodes={}, notes=notes)
    for lmps, key in zip(series, prices.keys, strict=True):
        name, kind = (text.replace("\0", "") for text in (lmps.name[:100], lmps.node_type[:30]))
        node = PricingNode(pnode_id=lmps.pnode_id, name=name, kind=kind, zone=zones.get(lmps.zone.upper()))
        prices.nodes[lmps.pnode_id] = node
        label = f"{node}, {Market(lmps.market).label.lower()}"
        days_ahead = DAY_AHEAD_DAYS if lmps.market == Market.DAY_AHEAD else 0
        prices.entries.append(
            FileSeries(label, stored.get(key), lmps.starts, lmps.millionths, days_ahead=days_ahead)
        )
    if new := len(prices.nodes.keys() - set(PricingNode.objects.values_list("pnode_id", flat=True))):
        notes.append(f"Pricing nodes that are new to this installation: {new:,}.")
    return prices


def _zonal_loads(series: list[Any], notes: list[str], left_out: dict[str, str]) -> ZonalLoads:
    zones, stored = zones_by_code(), dict(LoadSeries.objects.values_list("zone", "pk"))
    loads = ZonalLoads(zones=[], notes=notes, left_out=[LeftOut(*pair) for pair in left_out.items()])
    for load in series:
        if (zone := zones.get(load.zone)) is None:
            loads.left_out.append(LeftOut(load.zone, "No zone has this code. Add it in the admin."))
        elif zone in loads.zones:
            raise UnreadableFile(f"The file has zone {zone} under two codes. Use one of them.")
        else:
            loads.zones.append(zone)
            loads.entries.append(FileSeries(zone.code, stored.get(zone.pk), load.starts, load.wh))
    if not loads.entries:
        raise UnreadableFile(" ".join(f"{name}: {reason}" for name, reason in loads.left_out[:5]))
    return loads


def zones_by_code() -> dict[str, Zone]:
    return {code.upper(): zone for zone in Zone.objects.all() for code in (zone.load_code, zone.code) if code}


def _price_series() -> dict[tuple[int, str], int]:
    rows = PriceSeries.objects.values_list("node__pnode_id", "market", "pk")
    return {(pnode, market): series for pnode, market, series in rows}
