from collections.abc import Collection, Hashable, Mapping
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from more_itertools import map_reduce, partition

from core.db.bulk import among
from core.files.imports import Row
from core.web.forms import InputForm, checkbox
from registrations.edc_checks.account_lists.forms import ListedAccountForm
from registrations.edc_checks.account_lists.services import list_accounts, unlist_accounts
from registrations.models import DeniedValue, ListedAccount
from registrations.spreadsheets import PortfolioImporter, account_key

COMPARED = [field for field in DeniedValue.Field if field != DeniedValue.Field.ACCOUNT]


class ReplaceForm(InputForm):
    replace = checkbox("Remove the listed accounts that this file does not name")


class AccountListImport(PortfolioImporter):
    name, title = "account-list", "Account list"
    intro = "Your own record of your accounts, to compare pending registrations with. Only you see the list."
    form_class = ListedAccountForm
    options_form = ReplaceForm
    list_url = "account-check"
    key = ("delivery_year", "account_number")
    needs_own_role = True

    def stored(self) -> QuerySet[ListedAccount]:
        return ListedAccount.visible_to(self.by.user).select_related("zone")

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        account, year = account_key(values.get("account_number")), values.get("delivery_year")
        return (account, year) if account else None

    def write(self, rows: list[Row]) -> None:
        accounts, stored_as = [], self.form_class.stored_as
        for row in rows:
            account = ListedAccount(
                **{stored_as.get(name, name): value for name, value in row.cleaned.items()}
            )
            account.pk = row.instance.pk if row.instance else account.pk
            accounts.append(account)
        list_accounts(self.by, accounts)

    def finish(self, rows: list[Row]) -> str | None:
        named = {self.key_of(row.given) for row in rows}
        listed = self.stored().values_list("pk", "account_key", "delivery_year", "unread")
        others, in_file = partition(lambda row: row[1:3] in named, listed)
        remarks = [self._note_unread({pk: unread for pk, *_, unread in in_file}, rows[0].cells.keys())]
        if self.options["replace"]:
            unlist_accounts(self.by, ids := [pk for pk, *_ in others])
            remarks.append(f"Accounts removed, as the file does not name them: {len(ids):,}.")
        return " ".join(filter(None, remarks))

    def _note_unread(self, before: Mapping[UUID, str], read: Collection[str]) -> str:
        """Mark what an unread heading may have held, so that an older value cannot pass for the file's."""
        absent = [field for field in COMPARED if field not in read]
        for marked, ids in map_reduce(before, before.__getitem__).items():
            unread = " ".join(field for field in absent if self.unread_headings or field in marked.split())
            if unread != marked:
                self.stored().filter(pk__in=among(ids)).update(unread=unread)
        if not (absent and self.unread_headings):
            return ""
        labels = ", ".join(field.label for field in absent)
        return f"No column was read for: {labels}. Those values will not be compared."
