"""Lock the ledger and write to it. Every posting goes through here."""

from collections import Counter
from collections.abc import Iterable
from uuid import UUID

from core.db.bulk import insert_values
from core.db.ids import timed_id
from core.db.locks import lock
from settlements.models import LedgerEntry, Posting

Account = tuple[UUID | None, str, str]  # It holds a member, a clearing account and an item.
Amounts = Counter[Account]


def lock_ledger(shared: bool = False) -> None:
    """Lock the ledger for the transaction. Settlements share the lock; allocating and closing don't."""
    lock("ledger", shared)


def post(differences: Iterable[tuple[Posting, Amounts]]) -> None:
    """Save each posting with an entry for each amount. One that would move nothing is left out."""
    moving = [(posting, amounts) for posting, amounts in differences if any(amounts.values())]
    for posting, amounts in moving:
        if amounts.total():
            raise ValueError(f"The posting {posting.source} does not sum to zero.")
    Posting.objects.bulk_create(posting for posting, _ in moving)
    entries = (
        (timed_id(), posting.pk, member, clearing, item, cents)
        for posting, amounts in moving
        for (member, clearing, item), cents in amounts.items()
        if cents
    )
    insert_values(LedgerEntry, ["id", "posting", "member", "clearing", "item", "cents"], entries)
