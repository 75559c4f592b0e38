"""Repair or fill in what release ad11603 left wrong or did not store. Migrations queue each job once.

The jobs post differences and write history like any other act, so a billed month gets an adjustment.
"""

from collections.abc import Sequence
from datetime import date
from operator import itemgetter
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q
from django.urls import reverse
from more_itertools import chunked, map_reduce

from core.actors import Actor
from core.db.bulk import among, update_all
from core.inbox.notices import gathered_notices, notify
from core.jobs.services import Run
from core.models import HistoryEntry, Organisation
from core.reference.parameters import parameters_on
from markets.models import Event, EventDispatch
from settlements.calculation.amounts import calculate_day, measure_day
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.drafts import load_draft_groups
from settlements.calculation.parts import split
from settlements.calculation.portfolio_results import PortfolioDay
from settlements.calculation.selectors import posts_same_amount
from settlements.emergency.calls import data_deadline
from settlements.emergency.posted import queue_overlapping_settlements
from settlements.ledger.earnings.services import split_earlier_earnings
from settlements.ledger.services import calculation_reversed_by, post_approved_calculations
from settlements.missing_data.services import RECORDED_LATE, record_missing_readings
from settlements.models import LocationBaseline, Settlement
from settlements.review.revisions.services import recalculated_since
from settlements.review.revisions.standing import misposted
from tariff.baselines.look_back import DayOutcome

Status, Clock = Settlement.Status, Settlement.Clock
CASES_AT_ONCE = 200
RULINGS = ("uphold", "refuse")
DECISIVE = (
    *RULINGS,
    *("calculate", "revise", "submit", "deny", "dispute"),
    *("confirm", "confirm_by_silence", "allow", "grant"),
)
SLIPS_SUMMARY = "{count} settlements in the ledger rest on a probable slip. Check the largest amounts."


def put_right_settlements(run: Run) -> str:
    """Post the right amount where a denial, a dispute or a ruling left a wrong one standing."""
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
    """Repair these locked settlements, and return how many were acted on.

    Each step reads them again, since an act on one can post for the rest of its portfolio.
    """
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
    stood = calculation_reversed_by(case, "Settlement confirmed", entries[-1].at)
    is_first = case.postings.count() == 1 and case.postings.filter(at=entries[-1].at).exists()
    claimed = case.current.total_cents if case.current else 0
    if not (stood or is_first) or claimed <= (stood.total_cents if stood else 0):
        return False
    update_all([case], ["escalation", "ruling", "overruled_inputs"])
    post_approved_calculations(by, {case: stood}, "Reversed until it is reviewed")
    return True


def _is_needless_revision(case: Settlement) -> bool:
    standing, current = case.approved, case.current
    return bool(standing and current and standing != current and posts_same_amount(standing, current))


def _align_current_shares(by: Actor, cases: Sequence[Settlement]) -> None:
    """Give confirmed members the current share that today's inputs give.

    The release calculated the rest of a portfolio as if a denied revision had never been made.
    """
    pooled = (case for case in cases if case.portfolio_id and case.status != Status.VOIDED)
    for members in map_reduce(pooled, lambda case: (case.portfolio_id, case.day)).values():
        closed = (case for case in members if case.status == Status.DENIED and case.clock == Clock.OVER)
        denied = next((case for case in closed if case.is_revision), None)
        if denied is None or denied.current is None:
            continue
        result = PortfolioDay(members).result_of(denied.current)
        stale = (
            [case for case, share in result.shares.items() if share != case.current] if result else members
        )
        if result and all(case.status == Status.CONFIRMED for case in stale):
            for case in stale:
                case.current = result.shares[case]
            update_all(stale, ["current"])
        else:
            queue_recalculation(by, [denied], "A portfolio now takes the lower of its two results, whole")


def _load(ids: Sequence[UUID]) -> list[Settlement]:
    return list(Settlement.objects.filter(pk__in=among(ids)).select_related(*Settlement.workflow.related))


def _with_their_portfolios(ids: Sequence[UUID]) -> list[Settlement]:
    given = Settlement.objects.filter(pk__in=among(ids))
    pooled = Settlement.objects.filter(portfolio__in=given.values("portfolio"))
    members = pooled.filter(Exists(given.filter(portfolio=OuterRef("portfolio"), day=OuterRef("day"))))
    return _load(list({*ids, *members.values_list("pk", flat=True)}))


def find_stored_slips(run: Run) -> str:
    """Recalculate the undecided settlements that rest on a slip, so that silence does not confirm them.

    What is posted is not reopened. PJM is notified, and can correct the figure or disallow the settlement.
    """
    by, slipped = run.by.system, []
    cases = Settlement.objects.exclude(current=None)
    days = list(cases.order_by("day").values_list("day", flat=True).distinct())
    for done, day in enumerate(days):
        run.progress(done / len(days), f"Checking {day}")
        if found := _slipped(day, list(cases.filter(day=day).values_list("registration", flat=True))):
            named = cases.filter(day=day, registration__in=among(found)).select_related(
                "registration", "current"
            )
            slipped += [(case, found[case.registration_id]) for case in named]
    with transaction.atomic(), gathered_notices(by, SLIPS_SUMMARY, reverse("settlement-list")):
        run.require_lease()
        for case, finding in slipped:
            if case.pending:
                queue_recalculation(by, [case], "It was checked for slips of units")
            elif case.approved_id == case.current_id:
                text = f"Settlement {case} stands in the ledger. {finding}"
                notify(by, {Organisation.pjm().pk: [(text, case.get_absolute_url())]})
    return f"Settlements that rest on a probable slip: {len(slipped):,}."


def _slipped(day: date, registrations: list[UUID]) -> dict[UUID, str]:
    """Return the first finding of each registration that has any."""
    found = {}
    for part in split(day, registrations):
        calculate_day(day, groups := load_draft_groups(day, part))
        for draft in (draft for group in groups for draft in group):
            if slips := draft.inputs.get("slips"):
                found[draft.registration.pk] = slips[0]["text"]
    return found


def put_right_event_days(run: Run) -> str:
    """Give back hours that were left to an unposted settlement, and the time that a late recording brings."""
    by, events = run.by.system, Event.objects.exclude(status=Event.Status.CANCELLED)
    days = sorted({day for event in events for day in event.days})
    unpaid = Settlement.objects.filter(Q(approved=None) | Q(is_unsubmitted=True))
    for day in days:
        cases = list(
            unpaid.filter(day=day).exclude(status=Settlement.Status.VOIDED).select_related("registration")
        )
        late = EventDispatch.standing().filter(
            event__in=[event for event in events if day in event.days], entered_on__gt=day
        )
        entered = dict(late.values_list("registration", "entered_on"))
        in_time = {
            entered_on for entered_on in set(entered.values()) if by.today <= data_deadline(day, entered_on)
        }
        with transaction.atomic():
            run.require_lease()
            queue_overlapping_settlements(by, cases)
            queue_recalculation(
                by, [case for case in cases if entered.get(case.registration_id) in in_time], RECORDED_LATE
            )
    return f"Event days looked at: {len(days):,}."


def list_data_owed_for_settlements(run: Run) -> str:
    """Measure the open settlements that may lack data again, and list what they lack."""
    with_gaps = LocationBaseline.objects.filter(
        calculation=OuterRef("current"), trace__days__regex=chr(DayOutcome.GAP)
    )
    undecided = Settlement.objects.filter(status__in=Settlement.OPEN, is_unsubmitted=False)
    suspects = list(undecided.filter(~Q(waiting_for=[]) | Exists(with_gaps)).values_list("day", "pk"))
    for day, of_day in map_reduce(suspects, itemgetter(0), itemgetter(1)).items():
        for ids in chunked(of_day, CASES_AT_ONCE):
            with transaction.atomic():
                run.require_lease()
                Settlement.workflow.lock(ids)
                cases = {case.registration_id: case for case in _load(ids)}
                drafts = (draft for group in load_draft_groups(day, list(cases)) for draft in group)
                dispatched = [
                    draft for draft in drafts if draft.registration.pk in cases and draft.is_dispatched
                ]
                measured = measure_day(day, dispatched, parameters_on(day))
                record_missing_readings(
                    {cases[pk]: found for pk, found in measured.items()}, replacing=cases.values()
                )
    return f"Settlements checked for data owed: {len(suspects):,}."


def split_stored_earnings(run: Run) -> str:
    """Divide the stored settlements' earnings among their locations."""
    split_earlier_earnings()
    return "The stored settlements' earnings are divided among their locations."
