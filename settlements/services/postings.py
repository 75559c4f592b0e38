"""The one way into the ledger, and its lock."""

from collections import Counter
from collections.abc import Iterable
from uuid import UUID

from django.db import connection

from core.bulk import insert_values
from core.ids import timed_id
from settlements.models import LedgerEntry, Posting

Account = tuple[UUID | None, str, str]  # member, clearing account, item
Amounts = Counter[Account]

LOCK_KEY = int.from_bytes(b"ledger")


def lock_ledger(shared: bool = False) -> None:
    """Until the transaction ends. Settlements post side by side; allocating and closing shut them out.

    On SQLite a transaction already holds the one write lock.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_advisory_xact_lock{'_shared' if shared else ''}(%s)", [LOCK_KEY])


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
