"""Match the accounts that a meter file names with the uploader's own locations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from core.files.tabular.errors import quoted
from metering.readers import AmbiguousFile, Assumption, UnreadableFile
from metering.uploads.contents import LeftOut
from metering.uploads.reports import MOST_CHOICES
from registrations.models import Location, Site

ZEROS = {"kept": "Account numbers must match exactly", "ignored": "Match them without their leading zeros"}


class Account(NamedTuple):
    """This holds only the columns that matching needs, since a portfolio can be very large."""

    location: UUID
    name: str
    number: str
    key: str
    meter: int
    edc: UUID
    edc_name: str

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"


@dataclass
class Matches:
    """This is the result of matching. `found` is keyed by the file's own name for each account."""

    found: dict[str, Account] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)


class Portfolio:
    """This holds the locations that a file may be for.

    `options` may give the file's `location`, `edc` and `account`, and whether leading `zeros` count.
    """

    def __init__(self, locations: QuerySet[Location], options: Mapping[str, str]) -> None:
        self.options = options
        if "location" in options:
            locations = locations.filter(pk=options["location"])
        elif "edc" in options:
            locations = locations.filter(edc=UUID(options["edc"]))
        columns = ("pk", "name", "account_number", "site__account_key", "meter", "edc", "edc__name")
        self.accounts = [Account(*row) for row in locations.values_list(*columns)]

    def only_edc(self, names: Sequence[str] = ()) -> UUID | None:
        """Return the EDC that a file with these accounts came from, if only one is possible."""
        keys = {Site.key_of(name) for name in names}
        named = [account for account in self.accounts if account.key in keys]
        edcs = {account.edc for account in named or self.accounts}
        return edcs.pop() if len(edcs) == 1 else None

    def match(self, names: Sequence[str]) -> Matches:
        if not self.accounts:
            raise UnreadableFile("You have no location that these readings could be for. Add it first.")
        if "location" in self.options:
            return self._for_one_location(names, self.accounts[0])
        if list(names) != [""]:
            return self._by_number(names)
        if len(self.accounts) > MOST_CHOICES:
            raise UnreadableFile("The file names no account. Upload it from its location's page.")
        choices = {str(account.location): str(account) for account in self.accounts}
        raise AmbiguousFile("The file names no account. Which location is it for?", "location", choices)

    def _for_one_location(self, names: Sequence[str], account: Account) -> Matches:
        matches = Matches()
        matching = [name for name in names if Site.key_of(name) == account.key or list(names) == [""]]
        if len(matching) != 1:
            choices = {name: f"Use the readings of {name} for {account.name}" for name in names if name}
            named = quoted(names[0]) if len(names) == 1 else f"{len(names):,} accounts"
            cause = f"The account of {account.name} is {account.number}, but the file names {named}."
            if self.options.get("account") not in choices:
                raise AmbiguousFile(cause, "account", choices)
            matching = [self.options["account"]]
            matches.assumptions.append(Assumption("account", matching[0], choices, cause, "given"))
        matches.found[matching[0]] = account
        reason = f"This upload is only for {account.name}."
        matches.left_out = [LeftOut(name, reason) for name in names if name != matching[0]]
        return matches

    def _by_number(self, names: Sequence[str]) -> Matches:
        exact, without_zeros = defaultdict(list), defaultdict(list)
        for account in self.accounts:
            exact[account.key].append(account)
            without_zeros[account.key.lstrip("0")].append(account)
        zeros = self.options.get("zeros", "kept")
        matches, near_miss = Matches(), ""
        taken: dict[UUID, str] = {}
        for name in names:
            key = Site.key_of(name)
            near = without_zeros.get(key.lstrip("0"), []) if key and key not in exact else []
            if len(near) == 1:
                near_miss = f"The file has {quoted(name)}, and you have {near[0]}."
            candidates = near if len(near) == 1 and zeros == "ignored" else exact.get(key, [])
            if len(candidates) > 1:
                edcs = {str(account.edc): account.edc_name for account in candidates}
                cause = f"You have account {name} at more than one EDC. Which of them is this file from?"
                raise AmbiguousFile(cause, "edc", edcs)
            if not candidates:
                hint = f" But for leading zeros it is {near[0]}." if near else ""
                matches.left_out.append(LeftOut(name, f"None of your locations has this account.{hint}"))
            elif (other := taken.setdefault(candidates[0].location, name)) != name:
                both = f"{quoted(other)} and {quoted(name)}"
                raise UnreadableFile(f"The file writes one account in two ways, {both}. Make them the same.")
            else:
                matches.found[name] = candidates[0]
        if near_miss and not matches.found and "zeros" not in self.options:
            raise AmbiguousFile(f"{near_miss} A spreadsheet may have dropped leading zeros.", "zeros", ZEROS)
        if not matches.found:
            shown = ", ".join(quoted(name) for name in names[:5]) + (", …" if len(names) > 5 else "")
            raise UnreadableFile(
                f"None of your locations has an account that the file names ({shown}). "
                "Add the locations and read it again, or upload it from one location's page."
            )
        if near_miss:
            is_given = "zeros" in self.options
            matches.assumptions.append(
                Assumption("zeros", zeros, ZEROS, near_miss, "given" if is_given else "guessed")
            )
        return matches
