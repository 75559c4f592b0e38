"""Which sums can be published without identifying a customer. The whole method is our choice.

A table's zones are divided into blocks that are each safe, and what fits in none is withheld. Every public
total is a sum of whole blocks, so subtracting one from another leaves only blocks.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest

from tariff.parameters import Parameters

# By contributor, such as a site, its part of each of a table's measures.
Parts = Mapping[str, Sequence[int]]


@dataclass(frozen=True)
class Block:
    """One that is no longer shown is remembered, because a reader may have kept it."""

    zones: frozenset[str]
    parts: Parts
    is_shown: bool = True

    @property
    def totals(self) -> list[int]:
        return [sum(column) for column in zip(*self.parts.values(), strict=True)]


@dataclass(frozen=True)
class Rule:
    """`owners` gives each contributor's customer. Only the `sizes` are tested: other measures are counts."""

    parameters: Parameters
    owners: Mapping[str, Hashable]
    sizes: Sequence[int]

    def hides(self, parts: Parts) -> bool:
        """Whether each size is nobody's, or is spread over enough customers."""
        return all(self._is_spread(parts, measure) for measure in self.sizes)

    def allows(self, parts: Parts) -> bool:
        customers = {self.owners.get(key, key) for key in parts}
        return len(customers) >= self.parameters.whole("report_least_customers") and self.hides(parts)

    def _is_spread(self, parts: Parts, measure: int) -> bool:
        owned: Counter[Hashable] = Counter()
        for key, values in parts.items():
            owned[self.owners.get(key, key)] += values[measure]
        if not (sizes := [abs(value) for value in owned.values() if value]):
            return True
        if len(sizes) < self.parameters.whole("report_least_customers"):
            return False
        # The second largest knows its own part, and so can estimate the largest best.
        first, second = nlargest(2, sizes)
        share, whole = self.parameters.fraction, sum(sizes)
        return first <= share("report_largest_share") * whole and (
            first + second <= share("report_two_largest_share") * whole
        )


def combined(added: Iterable[Parts], subtracted: Iterable[Parts] = ()) -> dict[str, Sequence[int]]:
    total: dict[str, Sequence[int]] = {}
    for parts in added:
        for key, values in parts.items():
            total[key] = [a + b for a, b in zip(total[key], values, strict=True)] if key in total else values
    for parts in subtracted:
        for key, values in parts.items():
            total[key] = [a - b for a, b in zip(total.get(key) or [0] * len(values), values, strict=True)]
    return total


def divide(by_zone: Mapping[str, Parts], rule: Rule) -> list[Block]:
    """Each zone that is safe alone, and a pool of the others, less the largest until that is safe too."""
    alone = {zone for zone, parts in by_zone.items() if rule.allows(parts)}
    blocks = [Block(frozenset([zone]), by_zone[zone]) for zone in sorted(alone)]

    def size(zone: str) -> tuple[int, str]:
        return sum(abs(values[rule.sizes[0]]) for values in by_zone[zone].values()), zone

    small = sorted(by_zone.keys() - alone, key=size)
    while len(small) > 1:
        if rule.allows(pool := combined(by_zone[zone] for zone in small)):
            return [*blocks, Block(frozenset(small), pool)]
        small.pop()
    return blocks


def succeed(earlier: Sequence[Block], later: Sequence[Block], rule: Rule) -> list[Block]:
    """`later`, but `earlier` stays wherever their difference would identify a customer."""
    blocks: list[Block] = []
    for old, new in _comparable(earlier, later):
        shown = [block for block in new if block.is_shown]
        if not old or (shown and all(map(rule.hides, _differences(old, shown)))):
            blocks += new
        else:
            blocks += (replace(b, is_shown=bool(shown) and b.is_shown and rule.allows(b.parts)) for b in old)
    return blocks


def _differences(old: Sequence[Block], new: Sequence[Block]) -> Iterator[Parts]:
    """Where a pool splits or forms, a reader can subtract single blocks as well as their sums."""

    def figures(blocks: Sequence[Block]) -> list[list[Parts]]:
        singly = [[block.parts] for block in blocks]
        return singly if len(blocks) == 1 else [*singly, [block.parts for block in blocks]]

    return (combined(later, earlier) for later in figures(new) for earlier in figures(old))


def _comparable(earlier: Sequence[Block], later: Sequence[Block]) -> list[tuple[list[Block], list[Block]]]:
    """The smallest groups of blocks that share zones, which are what a reader would subtract."""
    groups: list[frozenset[str]] = []
    for block in (*earlier, *later):
        touched = [zones for zones in groups if zones & block.zones]
        groups = [zones for zones in groups if zones not in touched] + [block.zones.union(*touched)]
    return [
        (
            [block for block in earlier if block.zones <= zones],
            [block for block in later if block.zones <= zones],
        )
        for zones in groups
    ]
