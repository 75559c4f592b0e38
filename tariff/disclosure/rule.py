"""Check that a sum, or a difference of sums, is safe from a reader who takes its own part out of it."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tariff.parameters import Parameters

THRESHOLDS = (
    "report_least_customers",
    "report_largest_share",
    "report_two_largest_share",
    "report_least_csps",
    "report_largest_csp_share",
)


class Contributor(NamedTuple):
    """A contributor is a site, with the members that know its part. `edc` and `lse` may be empty."""

    site: str
    csp: str
    edc: str = ""
    lse: str = ""


# A contributor, with its part of each of a table's measures.
Part = tuple[Contributor, tuple[int, ...]]
Parts = frozenset[Part]

# The columns of the numbers that stand for a contributor. An account is one CSP's business with a customer.
CONTRIBUTOR, CUSTOMER, ACCOUNT, CSP, EDC, LSE = range(6)
NOBODY = 0


class DisclosureRule:
    """This rule judges sums. `owners` gives each site's customer; any other site is its own customer.

    Where a CSP's figure has moved by no more than `rounding`, it counts as unchanged.
    """

    def __init__(self, parameters: Parameters, owners: Mapping[str, Hashable], rounding: int = 0) -> None:
        self.least_customers = parameters.whole("report_least_customers")
        self.largest_share = parameters.fraction("report_largest_share")
        self.two_largest_share = parameters.fraction("report_two_largest_share")
        self.least_csps = parameters.whole("report_least_csps")
        self.largest_csp_share = parameters.fraction("report_largest_csp_share")
        self._owners, self._rounding = owners, rounding
        self._numbers: dict[Hashable, int] = {"": NOBODY}
        self._arrays: dict[Parts, tuple[np.ndarray, np.ndarray]] = {}
        self._verdicts: dict[tuple[tuple[Parts, ...], tuple[Parts, ...]], bool] = {}

    def allows(self, parts: Parts) -> bool:
        """Return whether the sum of these parts may be published."""
        return bool(parts) and self.hides([parts], [])

    def hides(self, added: Iterable[Parts], subtracted: Iterable[Parts]) -> bool:
        """Return whether each measure of the difference is zero, or is well spread for every reader."""
        key = (tuple(added), tuple(subtracted))
        if key not in self._verdicts:
            parties, amounts = self._net(*key)
            self._verdicts[key] = all(
                self._is_hidden(parties, measure, bool(key[1])) for measure in amounts.T
            )
        return self._verdicts[key]

    def _net(self, added: Iterable[Parts], subtracted: Iterable[Parts]) -> tuple[np.ndarray, np.ndarray]:
        """Return a row for each contributor: its numbers, and what is left of its parts."""
        signed = [(1, self._as_arrays(parts)) for parts in added]
        signed += [(-1, self._as_arrays(parts)) for parts in subtracted]
        parties = np.concatenate([numbers for _, (numbers, _) in signed])
        amounts = np.concatenate([sign * values for sign, (_, values) in signed])
        _, firsts, rows = np.unique(parties[:, CONTRIBUTOR], return_index=True, return_inverse=True)
        return parties[firsts], np.column_stack([np.bincount(rows, measure) for measure in amounts.T])

    def _as_arrays(self, parts: Parts) -> tuple[np.ndarray, np.ndarray]:
        if parts not in self._arrays:
            self._arrays[parts] = (
                np.array([self._numbered(contributor) for contributor, _ in parts], np.int32),
                np.array([values for _, values in parts], np.int64),
            )
        return self._arrays[parts]

    def _numbered(self, contributor: Contributor) -> list[int]:
        customer = self._owners.get(contributor.site, contributor.site)
        names = (
            contributor,
            customer,
            (contributor.csp, customer),
            contributor.csp,
            contributor.edc,
            contributor.lse,
        )
        return [self._numbers.setdefault(name, len(self._numbers)) for name in names]

    def _is_hidden(self, parties: np.ndarray, amounts: np.ndarray, is_difference: bool) -> bool:
        has_part = amounts != 0
        if is_difference and self._rounding:
            csps = _renumbered(parties[:, CSP])
            has_part &= np.abs(np.bincount(csps, amounts))[csps] > self._rounding
        parties, amounts = parties[has_part], amounts[has_part]
        customers, accounts, csps = (_renumbered(parties[:, column]) for column in (CUSTOMER, ACCOUNT, CSP))
        csp_of_account = csps[np.unique(accounts, return_index=True)[1]]
        for left, least_csps in self._remainders(parties, amounts):
            by_account = np.bincount(accounts, left)
            csps_in_it = np.count_nonzero(np.bincount(csp_of_account, by_account))
            # A CSP's gains and losses both count towards its size, as no reader knows that they cancel out.
            csp_sizes = np.bincount(csp_of_account, np.abs(by_account))
            if csps_in_it and (csps_in_it < least_csps or _exceeds(csp_sizes, 1, self.largest_csp_share)):
                return False
            sizes = np.abs(np.bincount(customers, left))
            if sizes.any() and (
                np.count_nonzero(sizes) < self.least_customers
                or _exceeds(sizes, 1, self.largest_share)
                or _exceeds(sizes, 2, self.two_largest_share)
            ):
                return False
        return True

    def _remainders(self, parties: np.ndarray, amounts: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """Yield what a visitor, and then each member, does not know, and how many CSPs that needs."""
        if amounts.size:
            yield amounts, self.least_csps
        for members in parties.T[[CSP, EDC, LSE]]:
            for reader in np.unique(members[members != NOBODY]):
                yield np.where(members == reader, 0, amounts), self.least_csps - 1


def _renumbered(numbers: np.ndarray) -> np.ndarray:
    return np.unique(numbers, return_inverse=True)[1]


def _exceeds(sizes: np.ndarray, count: int, share: Fraction) -> bool:
    """Return whether the `count` largest have more than the share. The sizes are whole, so this is exact."""
    largest = np.partition(sizes, -count)[-count:]
    return int(largest.sum()) * share.denominator > share.numerator * int(sizes.sum())
