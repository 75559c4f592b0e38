"""The job that a migration queues, to put right what release ad11603 left at a wrong amount.

It posts differences and writes history like any other act, so a billed month gets an adjustment.
"""

from collections.abc import Sequence
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q
from more_itertools import chunked, map_reduce

from core.actors import Actor
from core.bulk import among, update_all
from core.jobs import Run, job
from core.models import HistoryEntry
from settlements.models import Settlement
from settlements.portfolio_results import PortfolioDay
from settlements.services import review, versions
from settlements.services.ledger import make_standing, reversed_by
from settlements.services.revisions import recalculated_since
from settlements.services.standing import misposted

Status, Clock = Settlement.Status, Settlement.Clock
CASES_AT_ONCE = 200
RULINGS = ("uphold", "refuse")
DECISIVE = (
    *RULINGS,
    "calculate",
    "revise",
    "submit",
    "deny",
    "dispute",
    "confirm",
    "confirm_by_silence",
    "allow",
    "grant",
)


@job
def put_right_settlements(run: Run) -> str:
    is_open = Q(status__in=(*Settlement.IN_REVIEW, Status.DENIED), is_unsubmitted=False)
    is_revised = Q(approved__isnull=False) & ~Q(approved=F("current"))
    doubtful = Settlement.objects.filter(is_open, is_revised | Q(status=Status.DISPUTED))
    decided = HistoryEntry.objects.filter(subject_kind="settlement", act__in=(*RULINGS, "allow"))
    doubtful |= Settlement.objects.filter(status=Status.CONFIRMED, pk__in=decided.values("subject_id"))
    count = 0
    for ids in chunked(list(doubtful.order_by("day").values_list("pk", flat=True)), CASES_AT_ONCE):
        with transaction.atomic():
            run.require_lease()
            Settlement.workflow.lock(ids)
            count += _put_right(run.by.system, ids)
    return f"Settlements put right: {count:,}."


def _put_right(by: Actor, ids: Sequence[UUID]) -> int:
    """Read the cases anew for each step, since an act on one can post for the rest of its portfolio."""
    acted: set[Settlement] = set()

    def perform(act: str, cases: Sequence[Settlement], comment: str = "") -> None:
        acted.update(Settlement.workflow.perform(act, cases, by, {"comment": comment}) if cases else ())

    unreviewed = [
        case for case in _load(ids) if case.status == Status.CONFIRMED and _take_back_payment(by, case)
    ]
    perform("revise", unreviewed, "It had been paid on a figure that nobody had accepted.")
    perform("close", [case for case in _load(ids) if _is_needless_revision(case)])
    disputed = [case for case in _load(ids) if case.status == Status.DISPUTED]
    perform("revise", recalculated_since(disputed, "submit", "revise", "deny"))
    # A suspension used to hold the deadline of a denied revision, and so kept its higher amount.
    perform("extend", [case for case in _load(ids) if case.clock == Clock.HELD and not case.waits_for_others])
    _align_current_shares(by, _with_their_portfolios(ids))
    perform("put_right", list(misposted(_with_their_portfolios(ids))))
    return len(acted)


def _take_back_payment(by: Actor, case: Settlement) -> bool:
    """Reverse a rise that silence paid against PJM's ruling, or that PJM allowed and no EDC had seen."""
    entries = [entry for entry in HistoryEntry.of(case) if entry.act in DECISIVE]
    match [entry.act for entry in entries]:
        case [*_, "calculate", "allow"] | [*_, "calculate", "dispute", "allow"]:
            case.escalation = Settlement.Escalation.CHANGED
        case [*_, "uphold" | "refuse", "submit", "confirm_by_silence"] if case.current:
            case.ruling, case.overruled_inputs = entries[-3].comment, [case.current.fingerprint]
        case _:
            return False
    stood = reversed_by(case, "Settlement confirmed", entries[-1].at)
    is_first = case.postings.count() == 1 and case.postings.filter(at=entries[-1].at).exists()
    if not (stood or is_first) or (case.current_total_cents or 0) <= (stood.total_cents if stood else 0):
        return False
    update_all([case], ["escalation", "ruling", "overruled_inputs"])
    make_standing(by, {case: stood}, "Reversed until it is reviewed")
    return True


def _is_needless_revision(case: Settlement) -> bool:
    standing, current = case.approved, case.current
    return bool(standing and current and standing != current and versions.is_same_amount(standing, current))


def _align_current_shares(by: Actor, cases: Sequence[Settlement]) -> None:
    """Give confirmed members the current share that today's inputs give.

    The release calculated the rest of a portfolio as if a denied revision had never been made.
    """
    pooled = (case for case in cases if case.portfolio_id and case.status != Status.VOIDED)
    for members in map_reduce(pooled, lambda case: (case.portfolio_id, case.day)).values():
        closed = (one for one in members if one.status == Status.DENIED and one.clock == Clock.OVER)
        denied = next((one for one in closed if one.is_revision), None)
        if denied is None or denied.current is None:
            continue
        result = PortfolioDay(members).result_of(denied.current)
        stale = [one for one, share in result.shares.items() if share != one.current] if result else members
        if result and all(one.status == Status.CONFIRMED for one in stale):
            for case in stale:
                case.adopt(result.shares[case])
            update_all(stale, ["current", *Settlement.FIGURES])
        else:
            review.recalculate(by, [denied], "A portfolio now takes the lower of its two results, whole")


def _load(ids: Sequence[UUID]) -> list[Settlement]:
    return list(Settlement.objects.filter(pk__in=among(ids)).select_related(*Settlement.workflow.related))


def _with_their_portfolios(ids: Sequence[UUID]) -> list[Settlement]:
    own = Settlement.objects.filter(pk__in=among(ids))
    pooled = Settlement.objects.filter(portfolio__in=own.values("portfolio"))
    members = pooled.filter(Exists(own.filter(portfolio=OuterRef("portfolio"), day=OuterRef("day"))))
    return _load(list({*ids, *members.values_list("pk", flat=True)}))
