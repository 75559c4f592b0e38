"""Choose a table's figures so that no reader gains by subtracting one from another.

Each program's zones are divided into blocks that are each safe, and what fits in none is withheld. Every
public total is a sum of whole blocks, so subtracting within a table leaves only blocks. A block gives way to
a newer one only if its difference from all that was ever published is safe too.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from operator import add

from more_itertools import map_reduce

from tariff.disclosure.rule import Contributor, DisclosureRule, Part, Parts


@dataclass(frozen=True)
class Block:
    """A block holds the figures of one program in a zone, or in a pool of zones."""

    program: str
    zones: frozenset[str]
    parts: Parts

    @cached_property
    def totals(self) -> list[int]:
        return [sum(column) for column in zip(*(values for _, values in self.parts), strict=True)]

    @cached_property
    def cells(self) -> frozenset[tuple[str, str]]:
        return frozenset((self.program, zone) for zone in self.zones)

    @cached_property
    def sites(self) -> frozenset[str]:
        return frozenset(contributor.site for contributor, _ in self.parts)

    @property
    def zone(self) -> str:
        """Return the name that it is published under, which is empty for a pool."""
        return min(self.zones) if len(self.zones) == 1 else ""


# A table says whether each block is shown. A withdrawn block stays in it, as a reader may have kept it.
Table = dict[Block, bool]
# The blocks of two tables that cover the same zones.
Group = tuple[list[Block], list[Block]]


@dataclass
class History:
    """The history holds every table that a reader may have kept, and could subtract from a new one.

    The `unchecked` ones were published under other thresholds. A level is what stands at a moment, such as
    the MW registered: a site has much the same part of it in each month, and in each program.
    """

    is_level: bool = False
    checked: list[Table] = field(default_factory=list)
    unchecked: list[Table] = field(default_factory=list)

    def to_compare_with(self, blocks: Collection[Block], table: Table) -> list[Table]:
        """List the tables to check against. A block shown before need only pass today's thresholds once."""
        new = [block for block in blocks if not any(block in table for table in self.checked)]
        if not new:
            return []
        was_published = all(any(block in table for table in self.unchecked) for block in new)
        return [table, *reversed(self.checked), *([] if was_published else self.unchecked)]


def sum_parts(parts: Iterable[Part]) -> Parts:
    """Add the parts up to one for each contributor, and drop those that have nothing."""
    sums: dict[Contributor, tuple[int, ...]] = {}
    for contributor, values in parts:
        sums[contributor] = tuple(map(add, sums[contributor], values)) if contributor in sums else values
    return frozenset(part for part in sums.items() if any(part[1]))


def divide_into_blocks(program: str, by_zone: Mapping[str, Parts], rule: DisclosureRule) -> list[Block]:
    """Make a block of each safe zone. Pool the others, dropping the largest until the pool is safe too."""
    singles = [Block(program, frozenset([zone]), parts) for zone, parts in sorted(by_zone.items()) if parts]
    blocks = [block for block in singles if rule.allows(block.parts)]
    small = sorted(
        (block for block in singles if block not in blocks), key=lambda block: abs(block.totals[-1])
    )
    while len(small) > 1:
        if rule.allows(pool := sum_parts(chain.from_iterable(block.parts for block in small))):
            return [*blocks, Block(program, frozenset(block.zone for block in small), pool)]
        small.pop()
    return blocks


def overlaid(under: Table, over: Table) -> Table:
    covered = {cell for block in over for cell in block.cells}
    return {block: is_shown for block, is_shown in under.items() if covered.isdisjoint(block.cells)} | over


def next_table(standing: Table, wanted: Iterable[Block], history: History, rule: DisclosureRule) -> Table:
    """Publish the `wanted` blocks, but keep the `standing` ones where a change would identify somebody."""
    held: Table = {}
    changes: list[list[Block]] = []
    for old, new in _groups(standing, wanted):
        held |= {block: bool(new) and standing[block] and rule.allows(block.parts) for block in old}
        if new and not all(held.get(block) for block in new):
            changes.append(new)
    # Of two that cannot both be shown, the larger says more.
    changes.sort(key=lambda new: -sum(abs(block.totals[-1]) for block in new))
    while True:
        table, made = held, []
        for new in changes:
            trial = overlaid(table, dict.fromkeys(new, True))
            if _blocks_are_safe(new, trial, history, rule):
                table = trial
                made.append(new)
        if not (culprit := _change_that_totals_betray(made, table, history, rule)):
            return table
        changes.remove(culprit)


def _blocks_are_safe(new: list[Block], table: Table, history: History, rule: DisclosureRule) -> bool:
    return all(
        _hides(rule, added, subtracted)
        for other in history.to_compare_with(new, table)
        for added, subtracted in _subtractions(new, table, other, history.is_level)
    )


def _subtractions(new: list[Block], table: Table, other: Table, is_level: bool) -> Iterator[Group]:
    """Yield each subtraction between `table` and `other` that a reader could make with the new blocks."""
    for block in new:
        for old in other:
            is_alike = old.program == block.program or (is_level and not old.sites.isdisjoint(block.sites))
            if old.zones & block.zones and is_alike:
                yield [block], [old]
    # Where a pool forms or splits, it can be set against all the blocks that lie within it.
    programs = {block.program for block in new}
    for program in {old.program for old in other} if is_level else programs:
        current = [block for block in table if block.program in programs]
        others = [old for old in other if old.program == program]
        for added, subtracted in _by_zones(current, others):
            if len(added) + len(subtracted) > 2 and not set(new).isdisjoint(added):
                yield from _of_pools(added, subtracted, program in programs)


def _of_pools(added: list[Block], subtracted: list[Block], is_one_program: bool) -> Iterator[Group]:
    if is_one_program or any(not old.sites.isdisjoint(block.sites) for old in subtracted for block in added):
        yield added, subtracted
        yield from (([pool], [block for block in subtracted if block.zones <= pool.zones]) for pool in added)
        yield from (([block for block in added if block.zones <= pool.zones], [pool]) for pool in subtracted)


def _change_that_totals_betray(
    changes: list[list[Block]], table: Table, history: History, rule: DisclosureRule
) -> list[Block] | None:
    """Find a change that a total exposes, as when sites that move between programs or zones cancel out."""
    totals = _totals(table)
    for other in history.to_compare_with(list(chain.from_iterable(changes)), table):
        for name, subtracted in _totals(other).items():
            added = totals.get(name, [])
            involved = [new for new in changes if not set(new).isdisjoint(added)]
            if involved and _have_moved(added, subtracted) and not _hides(rule, added, subtracted):
                return involved[-1]
    return None


def _totals(table: Table) -> dict[tuple[str, str], list[Block]]:
    """Return the blocks behind each total that the pages show for a month."""
    shown = [block for block, is_shown in table.items() if is_shown]
    return {
        **map_reduce(shown, lambda block: ("zone", block.zone)),
        **map_reduce(shown, lambda block: ("program", block.program)),
        ("all", ""): shown,
    }


def _have_moved(added: list[Block], subtracted: list[Block]) -> bool:
    return any(
        block.cells.isdisjoint(old.cells) and not block.sites.isdisjoint(old.sites)
        for block in set(added).difference(subtracted)
        for old in set(subtracted).difference(added)
    )


def _hides(rule: DisclosureRule, added: list[Block], subtracted: list[Block]) -> bool:
    """Return whether a difference is safe. It is if one side is empty, as only whole blocks are left."""
    plus = [block.parts for block in added if block not in subtracted]
    minus = [block.parts for block in subtracted if block not in added]
    return not (plus and minus) or rule.hides(plus, minus)


def _groups(earlier: Iterable[Block], later: Iterable[Block]) -> Iterator[Group]:
    old, new = (map_reduce(blocks, lambda block: block.program) for blocks in (earlier, later))
    for program in sorted(old.keys() | new.keys()):
        yield from _by_zones(old.get(program, []), new.get(program, []))


def _by_zones(some: list[Block], others: list[Block]) -> list[Group]:
    """Split the blocks into the smallest groups that share zones."""
    groups: list[frozenset[str]] = []
    for block in (*some, *others):
        touched = [zones for zones in groups if zones & block.zones]
        groups = [zones for zones in groups if zones not in touched] + [block.zones.union(*touched)]
    return [
        (
            [block for block in some if block.zones <= zones],
            [block for block in others if block.zones <= zones],
        )
        for zones in groups
    ]
