"""Compare registrations, and changes to confirmed ones, with their EDC's own list, field by field."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import F, Func, Value
from more_itertools import flatten, map_reduce

from core.actors import Actor
from core.models import Zone
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import loss_factors_on, peak_loads_on
from registrations.models import (
    ChangeLine,
    DeniedValue,
    ListedAccount,
    Location,
    PeakLoad,
    Registration,
    RegistrationChange,
    Site,
)
from tariff.calendars import delivery_year
from tariff.numbers import from_scaled

Field = DeniedValue.Field
# The key is the EDC, and the account number without its leading zeros.
AccountIndex = dict[tuple[UUID, str], list[ListedAccount]]


class Outcome(models.TextChoices):
    MATCHES = "matches", "Matches"
    DIFFERS = "differs", "Differs"
    UNLISTED = "unlisted", "Not in the list"
    INCOMPLETE = "incomplete", "Not fully compared"


@dataclass(frozen=True)
class ComparedValue:
    """This holds one field as registered and as the EDC lists it.

    `edc_value` is empty where the list does not say, or where the file's column was not read (`is_unread`).
    """

    field: str
    registered: str
    edc_value: str
    is_unread: bool = False

    @property
    def differs(self) -> bool:
        return self.registered != self.edc_value and (bool(self.edc_value) or self.field == Field.ACCOUNT)

    @property
    def is_unverified(self) -> bool:
        """Tell whether a missing listed value prevents a match. A list may omit zones (our choice)."""
        return not self.edc_value and (self.is_unread or self.field != Field.ZONE)


@dataclass(frozen=True)
class ComparedAccount:
    """This holds one location's compared values.

    `similar` is a listed number that differs only in its leading zeros. Only the EDC may see it.
    """

    location: Location
    pairs: list[ComparedValue]
    similar: str = ""

    @property
    def is_listed(self) -> bool:
        return not self.pairs[0].differs


@dataclass(frozen=True)
class Comparison:
    """This holds a registration's compared accounts.

    With a `change`, the accounts are those that it updates or adds, as it would leave them.
    """

    registration: Registration
    accounts: list[ComparedAccount] = field(default_factory=list)
    change: RegistrationChange | None = None
    # The list cannot confirm these lines of a change, so the EDC must decide that change by hand.
    unchecked: list[ChangeLine] = field(default_factory=list)

    @property
    def case(self) -> Registration | RegistrationChange:
        return self.change or self.registration

    def __str__(self) -> str:
        return str(self.case)

    @property
    def differences(self) -> list[tuple[Location, ComparedValue]]:
        return [(row.location, pair) for row in self.accounts for pair in row.pairs if pair.differs]

    @property
    def outcome(self) -> Outcome:
        if not self.accounts or not all(account.is_listed for account in self.accounts):
            return Outcome.UNLISTED
        if self.differences:
            return Outcome.DIFFERS
        is_whole = not any(pair.is_unverified for account in self.accounts for pair in account.pairs)
        return Outcome.MATCHES if is_whole else Outcome.INCOMPLETE

    @property
    def grounds(self) -> list[tuple[Location, ComparedValue]]:
        """Give the differences that a denial by the list rests on: missing accounts, or else values."""
        missing = [(location, pair) for location, pair in self.differences if pair.field == Field.ACCOUNT]
        return missing or self.differences


def not_compared(comparisons: Sequence[Comparison]) -> list[str]:
    """Name the fields for which the list gave no value at one or more of these listed accounts."""
    accounts = flatten(comparison.accounts for comparison in comparisons)
    pairs = flatten(account.pairs for account in accounts if account.is_listed)
    fields = {pair.field for pair in pairs if not pair.edc_value}
    return [field.label for field in Field if field in fields]


def pending_for(by: Actor) -> list[Registration]:
    """List the registrations that this EDC can still decide, soonest deadline first."""
    pending = Registration.visible_to(by.user).filter(status=Registration.Status.EDC_REVIEW)
    return list(pending.exclude(due__lt=by.today).select_related("csp", "edc").order_by("due", "name", "pk"))


def compare_queue(by: Actor) -> list[Comparison]:
    """Compare every registration and change that this EDC can still decide, soonest deadline first."""
    changes = RegistrationChange.visible_to(by.user).filter(status=RegistrationChange.Status.EDC_REVIEW)
    pending = list(changes.exclude(due__lt=by.today).select_related("registration__csp"))
    comparisons = compare(pending_for(by)) + compare_changes(pending)
    return sorted(comparisons, key=lambda comparison: comparison.case.due or date.max)


def checkable_queue(by: Actor) -> list[Comparison]:
    """Return the comparisons of the pending cases that the list alone can decide."""
    return [comparison for comparison in compare_queue(by) if not comparison.unchecked]


def group_by_outcome(comparisons: Sequence[Comparison]) -> dict[Outcome, list[Comparison]]:
    """Group comparisons by outcome. An outcome that none has gets an empty list."""
    groups = map_reduce(comparisons, lambda comparison: comparison.outcome)
    return {outcome: groups.get(outcome, []) for outcome in Outcome}


def compare(registrations: Sequence[Registration]) -> list[Comparison]:
    """Compare each registration's values on its first day with the list's row for that Delivery Year."""
    comparisons = {case.pk: Comparison(case) for case in registrations}
    by_start = map_reduce(registrations, lambda case: case.start, lambda case: case.pk)
    enrolled = {day: locations_on(ids, day) for day, ids in by_start.items()}
    locations = {day: list(flatten(by_case.values())) for day, by_case in enrolled.items()}
    index = _index_accounts([location for listed in locations.values() for location in listed])
    zones = dict(Zone.objects.values_list("pk", "code"))
    for day, by_case in enrolled.items():
        ids = [location.pk for location in locations[day]]
        factors = loss_factors_on(ids, day)
        peaks = peak_loads_on(ids, day)
        for pk, listed in by_case.items():
            comparison = comparisons[pk]
            for location in sorted(listed, key=lambda location: location.account_number):
                peak = peaks.get(location.pk) or PeakLoad()
                values: dict[Field, int | None] = {Field.LOSS_FACTOR: factors[location.pk]}
                if comparison.registration.is_capacity:
                    values |= {Field.PLC: peak.plc_watts, Field.WPL: peak.wpl_watts}
                comparison.accounts.append(_compare_account(location, values, day, index, zones))
    return list(comparisons.values())


def compare_changes(changes: Sequence[RegistrationChange]) -> list[Comparison]:
    """Compare the values that each change would leave with the list."""
    comparisons = {case.pk: Comparison(case.registration, change=case) for case in changes}
    of_changes = ChangeLine.objects.filter(change__in=changes)
    lines = list(of_changes.select_related("location", "change", "node", "lse"))
    index = _index_accounts([line.location for line in lines])
    zones = dict(Zone.objects.values_list("pk", "code"))
    for line in lines:
        comparison = comparisons[line.change_id]
        if line.action == ChangeLine.Action.REMOVE:
            comparison.unchecked.append(line)
            continue
        new = {
            Field.LOSS_FACTOR: line.loss_factor_millionths,
            Field.PLC: line.plc_watts,
            Field.WPL: line.wpl_watts,
        }
        asked = {name: value for name, value in new.items() if value is not None}
        values = {Field.LOSS_FACTOR: line.old_loss_factor_millionths}
        if comparison.registration.is_capacity:
            values |= {Field.PLC: line.old_plc_watts, Field.WPL: line.old_wpl_watts}
        account = _compare_account(line.location, values | asked, line.change.start, index, zones)
        comparison.accounts.append(account)
        is_unlisted = len(line.values) > len(asked)  # A list has no supplier, pricing point or reduction.
        if is_unlisted or any(pair.field in asked and not pair.edc_value for pair in account.pairs):
            comparison.unchecked.append(line)
    return list(comparisons.values())


def _compare_account(
    location: Location,
    values: Mapping[Field, int | None],
    day: date,
    index: AccountIndex,
    zones: Mapping[Any, str],
) -> ComparedAccount:
    found, similar = _find_listed_account(location, delivery_year(day), index)
    row, number = found or ListedAccount(), location.account_number
    pairs = [
        ComparedValue(Field.ACCOUNT, number, number if found else ""),
        ComparedValue(Field.ZONE, zones[location.zone_id], zones[row.zone_id] if row.zone_id else ""),
        _compare_numbers(Field.LOSS_FACTOR, values[Field.LOSS_FACTOR], row.loss_factor_millionths, 6),
    ]
    if Field.PLC in values:
        pairs.append(_compare_numbers(Field.PLC, values[Field.PLC], row.plc_watts, 3))
    if values.get(Field.WPL) is not None:  # A summer-only product needs none.
        pairs.append(_compare_numbers(Field.WPL, values[Field.WPL], row.wpl_watts, 3))
    unread = row.unread.split()
    pairs = [
        ComparedValue(pair.field, pair.registered, "", True) if pair.field in unread else pair
        for pair in pairs
    ]
    return ComparedAccount(location, pairs, similar)


def fingerprint(comparisons: Sequence[Comparison]) -> str:
    """Hash what a reviewer saw, so that a click never decides a case or cites a value that arrived since."""
    seen = sorted(
        f"{comparison.case.pk}:{comparison.case.version}:{[account.pairs for account in comparison.accounts]}"
        for comparison in comparisons
    )
    return sha256(" ".join(seen).encode()).hexdigest()[:16]


def _index_accounts(locations: Sequence[Location]) -> AccountIndex:
    rows = ListedAccount.objects.alias(bare=Func(F("account_key"), Value("0"), function="LTRIM")).filter(
        edc__in={location.edc_id for location in locations},
        bare__in={Site.key_of(location.account_number).lstrip("0") for location in locations},
    )
    index: AccountIndex = defaultdict(list)
    for row in rows:
        index[row.edc_id, row.account_key.lstrip("0")].append(row)
    return index


def _find_listed_account(
    location: Location, year: int, index: AccountIndex
) -> tuple[ListedAccount | None, str]:
    """Return the list's row for the location, or else a listed number that differs in leading zeros."""
    key = Site.key_of(location.account_number)
    alike = index[location.edc_id, key.lstrip("0")]
    years = {row.delivery_year: row for row in alike if row.account_key == key}
    exact = years.get(year) or years.get(None)
    return exact, "" if exact else next((row.account_number for row in alike if row.account_key != key), "")


def _compare_numbers(name: str, registered: int | None, listed: int | None, places: int) -> ComparedValue:
    as_registered, as_listed = (
        "" if value is None else f"{from_scaled(value, places).normalize():f}"
        for value in (registered, listed)
    )
    return ComparedValue(name, as_registered, as_listed)
