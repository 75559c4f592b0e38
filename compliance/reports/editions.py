"""Decide which figures the public is shown each month, given all that it was shown before."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from math import lcm
from typing import Any

from more_itertools import map_reduce

from compliance.models import Edition
from compliance.reports.facts import Facts
from core.actors import Actor
from tariff.calendars import delivery_year, next_month
from tariff.disclosure.rule import THRESHOLDS, Contributor, DisclosureRule, Part
from tariff.disclosure.tables import (
    Block,
    History,
    Table,
    divide_into_blocks,
    next_table,
    overlaid,
    sum_parts,
)
from tariff.numbers import divide_rounded

# Any month's days go evenly into this many, so an amount by the day stays a whole number.
COMMON_DAYS = lcm(28, 29, 30, 31)
# A payment is divided among programs in whole cents, so equal terms can give a few more in another month.
ROUNDING_CENTS = 5


@dataclass(frozen=True)
class Subject:
    """A subject is a group of measures that are published together. Zones are ranked by the last."""

    name: str
    measures: tuple[str, ...]
    # Two months of a level differ by just those who came, left or changed. A flow is each month's own.
    is_level: bool = False
    # It is paid by the day all through a Delivery Year, so a reader would divide by the month's days.
    is_daily: bool = False
    # A site's EDC and LSE know its part too, as they review its registrations and settlements.
    is_reviewed: bool = False

    def scale(self, month: date) -> int:
        """Return the factor that makes an amount paid by the day comparable between months."""
        return COMMON_DAYS // (next_month(month) - month).days if self.is_daily else 1

    def span(self, month: date) -> Hashable:
        """Return a key that is the same for months whose figures a reader could usefully subtract."""
        if not self.is_level:
            return month
        return delivery_year(month) if self.is_daily else None


SUBJECTS = (
    Subject("registered", ("registrations", "locations", "watts"), is_level=True, is_reviewed=True),
    Subject("energy", ("mwh_millionths", "energy_cents"), is_reviewed=True),
    Subject("capacity", ("capacity_cents",), is_level=True, is_daily=True),
    Subject("charges", ("charge_cents",)),
)


class EditionBuilder:
    """This decides one subject's tables, for months that a reader could compare. Revise them in order."""

    def __init__(self, by: Actor, subject: Subject, owners: Mapping[str, Hashable], months: list[date]):
        self.subject, self._now = subject, by.now
        rounding = ROUNDING_CENTS * COMMON_DAYS // 28 if subject.is_daily else 0
        self._rule = DisclosureRule(by.parameters, owners, rounding)
        self._thresholds = {name: by.parameters.millionths(name) for name in THRESHOLDS}
        self._history = History(subject.is_level)
        self._tables: dict[date, list[Table]] = defaultdict(list)
        self._is_checked: dict[date, bool] = {}
        # Most parts and blocks recur month after month, and are held in memory once.
        self._shared = cache(lambda value: value)
        for edition in Edition.objects.filter(subject=subject.name, month__in=months).iterator(1):
            self._remember(edition.month, self._table_of(edition), edition.thresholds == self._thresholds)

    def revise(self, month: date, facts: Facts | None) -> list[Edition]:
        """Return a month's new editions. With no `facts`, only hold the last to today's thresholds."""
        editions = []
        if not self._is_checked.get(month, True):
            shown = [block for block in self.shown(month) if self._rule.allows(block.parts)]
            table = next_table(self._carried(month), shown, self._history, self._rule)
            editions.append(self._issue(month, table))
        if facts is not None:
            last = self._last(month)
            standing, blocks = self._standing(month), self._blocks_of(month, facts)
            table = next_table(standing, blocks, self._history, self._rule)
            if table != last:
                editions.append(self._issue(month, table))
        return editions

    def shown(self, month: date) -> list[Block]:
        return [block for block, is_shown in self._last(month).items() if is_shown]

    def figures(self, month: date) -> Iterator[tuple[Block, dict[str, int]]]:
        for block in self.shown(month):
            totals = (divide_rounded(total, self.subject.scale(month)) for total in block.totals)
            yield block, dict(zip(self.subject.measures, totals, strict=True))

    def _last(self, month: date) -> Table:
        return self._tables[month][-1] if month in self._tables else {}

    def _carried(self, month: date) -> Table:
        """Return the last table of the latest month before this one."""
        return self._last(max((earlier for earlier in self._tables if earlier < month), default=date.min))

    def _standing(self, month: date) -> Table:
        """Return the month's own last figures, and the month before's where it has had none of its own."""
        earlier = [table for issued, tables in self._tables.items() if issued < month for table in tables]
        last = self._last(month)
        original = {block: last[block] for block in last if not any(block in table for table in earlier)}
        return overlaid(self._carried(month), original)

    def _blocks_of(self, month: date, facts: Facts) -> Iterator[Block]:
        subject, scale = self.subject, self.subject.scale(month)
        parts: dict[str, dict[str, list[Part]]] = defaultdict(lambda: defaultdict(list))
        for source, measures in facts.items():
            if any(values := tuple(measures.get(measure, 0) * scale for measure in subject.measures)):
                reviewers = (source.edc, source.lse) if subject.is_reviewed else ()
                who = Contributor(source.site, str(source.csp), *reviewers)
                parts[source.program][source.zone].append(self._shared((who, values)))
        for program, by_zone in parts.items():
            sums = {zone: sum_parts(zone_parts) for zone, zone_parts in by_zone.items()}
            yield from map(self._shared, divide_into_blocks(program, sums, self._rule))

    def _remember(self, month: date, table: Table, is_checked: bool) -> None:
        self._tables[month].append(table)
        self._is_checked[month] = is_checked
        (self._history.checked if is_checked else self._history.unchecked).append(table)

    def _issue(self, month: date, table: Table) -> Edition:
        self._remember(month, table, is_checked=True)
        return Edition(
            subject=self.subject.name,
            month=month,
            published_at=self._now,
            thresholds=self._thresholds,
            blocks=[_serialize(block, is_shown) for block, is_shown in table.items()],
        )

    def _table_of(self, edition: Edition) -> Table:
        table = {}
        for stored in edition.blocks:
            parts = frozenset(
                self._shared((Contributor(site, *members), tuple(values)))
                for members, by_site in stored["parts"]
                for site, values in by_site.items()
            )
            block = Block(stored["program"], frozenset(stored["zones"]), parts)
            table[self._shared(block)] = stored["is_shown"]
        return table


def _serialize(block: Block, is_shown: bool) -> dict[str, Any]:
    """Serialize a block. Sites are grouped by CSP, EDC and LSE, whose ids would otherwise fill the row."""
    by_members: dict[Any, Any] = map_reduce(
        block.parts, lambda part: part[0][1:], lambda part: (part[0].site, part[1]), dict
    )
    return {
        "program": block.program,
        "zones": sorted(block.zones),
        "is_shown": is_shown,
        "parts": list(by_members.items()),
    }
