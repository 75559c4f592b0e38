"""Find what a retest takes over from the Delivery Year's earlier tests."""

from collections.abc import Collection, Iterable
from operator import itemgetter
from typing import TypeVar

from more_itertools import map_reduce

Key = TypeVar("Key")


def left_out_of_retest(
    earlier: Iterable[Iterable[tuple[Key, Key, int]]], tested: Collection[Key]
) -> dict[Key, list[tuple[Key, int]]]:
    """Map each registration that a retest leaves out to its locations, each with the watts that it was short.

    `earlier` has the tests in order, each as rows of a registration, a location and watts. A retest may call
    only those that failed. The others stand on their own latest test (our choice).
    """
    latest: dict[Key, list[tuple[Key, int]]] = {}
    for rows in earlier:
        latest |= map_reduce(rows, itemgetter(0), itemgetter(1, 2))
    return {registration: latest[registration] for registration in latest.keys() - set(tested)}
