"""Keep an EDC's account list, and decide registrations and changes by it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from core.actors import Actor
from core.db.bulk import among
from core.models import Job, Role
from core.refusals import Conflict
from core.workflow import engine
from core.workflow.bulk.services import choose, queue_act
from registrations.edc_checks.account_lists.comparison import (
    Comparison,
    Outcome,
    checkable_queue,
    fingerprint,
    group_by_outcome,
)
from registrations.models import ListedAccount, Registration, RegistrationChange, Site

STORED = ["account_number", "zone", "loss_factor_millionths", "plc_watts", "wpl_watts", "listed_at"]
APPROVED = (Outcome.MATCHES, Outcome.INCOMPLETE)


def list_accounts(by: Actor, accounts: Sequence[ListedAccount]) -> None:
    """Add the accounts to the EDC's list, replacing those that have the id of a stored one."""
    by.require(Role.EDC)
    for account in accounts:
        account.edc, account.listed_at = by.organisation, by.now
        account.account_key = Site.key_of(account.account_number)
    ListedAccount.objects.bulk_create(
        accounts, batch_size=2000, update_conflicts=True, unique_fields=["id"], update_fields=STORED
    )


def unlist_accounts(by: Actor, ids: Collection[UUID]) -> None:
    by.require(Role.EDC)
    ListedAccount.visible_to(by.user).filter(pk__in=among(ids)).delete()


@transaction.atomic
def decide_by_list(
    by: Actor, outcome: Outcome, data: Mapping[str, Any], seen: str, may_queue: bool
) -> tuple[list[Comparison], list[Job]]:
    """Approve or deny, as `APPROVED` says, all pending cases with one outcome, and return their comparisons.

    `seen` is their `fingerprint`. With `may_queue`, large groups are left to jobs, which are returned too.
    """
    by.require(Role.EDC)
    if not ListedAccount.visible_to(by.user).exists():
        raise Conflict("You have no account list to compare with. Upload it first.")
    chosen = group_by_outcome(checkable_queue(by))[outcome]
    if seen and seen != fingerprint(chosen):
        raise Conflict("Your queue or your list has changed since you looked. Look again, then decide.")
    denial = {"reason": "incorrect_data", "cite_list": True, "comment": data.get("comment", "")}
    act, answers = ("approve", data) if outcome in APPROVED else ("deny", denial)
    jobs = []
    for model in (Registration, RegistrationChange):
        versions = {row.case.pk: row.case.version for row in chosen if isinstance(row.case, model)}
        if may_queue and len(versions) > engine.MOST_AT_ONCE:
            selection = choose(by, model.workflow, act, versions)
            jobs.append(queue_act(by, selection, answers, reverse("account-check")))
        elif versions:
            model.workflow.perform(act, list(versions), by, answers, versions)
    return chosen, jobs
