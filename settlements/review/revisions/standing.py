"""Choose the calculation that stands in the ledger, given the decisions made so far (our choice).

A confirmed calculation stands. Denying its revision never keeps the higher payment, and neither does a change
in the middle of a dispute. A portfolio takes the lower of its results whole, so its shares add up.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import takewhile
from operator import attrgetter
from uuid import UUID

from more_itertools import map_reduce

from core.db.bulk import among
from core.models import HistoryEntry
from core.workflow import Act
from settlements.calculation.portfolio_results import PortfolioDay
from settlements.calculation.selectors import moves_money
from settlements.calculation.versions import store_recombined
from settlements.ledger.services import post_approved_calculations
from settlements.models import Calculation, Settlement

Status = Settlement.Status
LOWER_STANDS = "The lower amount stands"
WITH_ITS_PORTFOLIO = "Posted with the rest of its portfolio"


def post_outcome(
    act: Act[Settlement], status: str | None, memo: str, superseded: Mapping[UUID, Calculation] = {}
) -> None:
    """Post what stands once the act has led to `status`, for its cases and the rest of their portfolios.

    `superseded` gives, by settlement, the figure that was before PJM until it changed.
    """
    statuses = {case.pk: act.targets.get(case.pk, status or case.status) for case in act.cases}
    choice = _PostingChoice(statuses, superseded)
    choice.make(act.cases)
    stored = store_recombined(act.by, choice.unstored) if choice.unstored else {}
    by_memo: dict[str, dict[Settlement, Calculation | None]] = defaultdict(dict)
    others = []
    for case, calculation in choice.chosen.items():
        calculation = stored.get(case, calculation)
        if calculation.pk == case.approved_id:
            continue
        moves = case.approved is None or moves_money(case.approved, calculation)
        is_accepted = choice.is_accepted(case) and calculation.pk == case.current_id
        if case.pk not in statuses:
            by_memo[WITH_ITS_PORTFOLIO if is_accepted else LOWER_STANDS][case] = calculation
            others += [case] if moves else []
        elif is_accepted:
            by_memo[memo][case] = calculation
        else:
            by_memo[LOWER_STANDS][case] = calculation
            if moves:
                act.remark(case, f"{LOWER_STANDS}, so calculation {calculation.number} is posted.")
    for text, calculations in by_memo.items():
        post_approved_calculations(act.by, calculations, text)
    if others:
        act.afterwards.append(partial(Settlement.workflow.perform, "follow_portfolio", others, act.by.system))


def misposted(cases: Sequence[Settlement]) -> dict[Settlement, Calculation]:
    """Return the calculation that should stand, for each of these whose approved one pays otherwise."""
    choice, asked = _PostingChoice({}, {}), set(cases)
    choice.make(cases)
    return {
        case: calculation
        for case, calculation in choice.chosen.items()
        if case in asked and (case.approved is None or moves_money(case.approved, calculation))
    }


def lock_portfolios(ids: list[UUID]) -> None:
    """Lock the settlements together with the rest of their portfolios, to which an act may post."""
    pooled = Settlement.objects.filter(pk__in=among(ids), portfolio__isnull=False).order_by()
    if days := set(pooled.values_list("portfolio", "day")):
        members = Settlement.objects.filter(**_on_days(days)).values_list("pk", "portfolio", "day")
        every = {*ids, *(row[0] for row in members if row[1:] in days)}
        locked = Settlement.objects.filter(pk__in=among(every)).order_by("pk").select_for_update(no_key=True)
        list(locked.values_list("pk"))


def _on_days(days: set[tuple[UUID, date]]) -> dict[str, object]:
    dates = [day for _, day in days]
    return {"portfolio__in": among({pk for pk, _ in days}), "day__range": (min(dates), max(dates))}


@dataclass
class _PostingChoice:
    """This chooses what stands for each case. A case that is not `chosen` keeps what it has.

    `statuses` are those that an act is about to give.
    """

    statuses: Mapping[UUID, str]
    superseded: Mapping[UUID, Calculation]
    chosen: dict[Settlement, Calculation] = field(default_factory=dict)
    unstored: list[tuple[Settlement, Calculation, Calculation]] = field(default_factory=list)

    def make(self, cases: Sequence[Settlement]) -> None:
        for case in cases:
            if case.portfolio_id is None:
                self._choose_alone(case)
        for members in _portfolios_of(cases):
            if capped := [case for case in members if self._is_capped(case)]:
                self._choose_whole(PortfolioDay(members), capped)
            else:
                for case in members:
                    self._choose_alone(case)

    def _status(self, case: Settlement) -> str:
        return self.statuses.get(case.pk, case.status)

    def is_accepted(self, case: Settlement) -> bool:
        if case.is_unsubmitted:
            charge, posted = case.current, case.approved
            if charge is None or not charge.is_unsubmitted:
                return False
            return not charge.slips or (posted is not None and not moves_money(posted, charge))
        return self._status(case) == Status.CONFIRMED

    def _is_denied_for_good(self, case: Settlement) -> bool:
        if self._status(case) != Status.DENIED:
            return False
        return case.is_overruled or case.clock == Settlement.Clock.OVER or _repeats_a_refused_amount(case)

    def _is_capped(self, case: Settlement) -> bool:
        """Say whether it has two figures, of which no more than the lower may stand."""
        if case.is_unsubmitted or case.approved is None or case.current is None:
            return False
        is_in_review = self._status(case) in Settlement.IN_REVIEW
        has_changed = is_in_review and case.escalation == Settlement.Escalation.CHANGED
        is_open = case.pk in self.superseded or moves_money(case.approved, case.current)
        return ((has_changed or self._is_denied_for_good(case)) and is_open) or self._holds_a_denied_rise(
            case
        )

    def _holds_a_denied_rise(self, case: Settlement) -> bool:
        """Say whether a rise that was denied stands, because the rest of its portfolio fell by more."""
        if not (case.portfolio_id and case.approved and case.current and self._is_denied_for_good(case)):
            return False
        if moves_money(case.approved, case.current) or (accepted := _displaced(case)) is None:
            return False
        return case.approved.total_cents > accepted.total_cents

    def _may_stand(self, case: Settlement, calculation: Calculation) -> bool:
        """Keep a figure that needs PJM's approval out of the ledger until PJM has had its say."""
        is_decided = self.is_accepted(case) or self._is_denied_for_good(case)
        return not calculation.needs_approval or (is_decided and calculation.pk == case.current_id)

    def _revisions(self, case: Settlement) -> list[Calculation]:
        return [calculation for calculation in (case.current, self.superseded.get(case.pk)) if calculation]

    def _choose_alone(self, case: Settlement) -> None:
        if case.current is None:
            return
        if self.is_accepted(case):
            self.chosen[case] = case.current
        elif case.approved and self._is_capped(case):
            usable = [revision for revision in self._revisions(case) if self._may_stand(case, revision)]
            self.chosen[case] = min([case.approved, *usable], key=attrgetter("total_cents"))
        elif case.approved and case.is_revision and not moves_money(case.approved, case.current):
            self.chosen[case] = case.current

    def _choose_whole(self, day: PortfolioDay, capped: Sequence[Settlement]) -> None:
        latest = day.result_of(capped[0].current) if capped[0].current else None
        if latest is None:
            return  # A member has just left the sum or joined it. The queued recalculation comes back here.
        revised = [day.result_of(revision) for case in capped for revision in self._revisions(case)]
        # A denied rise stands only for as long as its result is the lower one, or the next is under review.
        is_decided = not any(self._status(case) in Settlement.IN_REVIEW for case in day.members)
        stood = [case.approved for case in capped if not (is_decided and self._holds_a_denied_rise(case))]
        stood += [_displaced(case) for case in capped]
        # What stood may count a member that has since been disallowed, or has run out of time.
        results = [
            day.result_of(calculation) or day.without_revision(latest, calculation)
            for calculation in dict.fromkeys(stood)
            if calculation
        ]
        results += [
            result
            for result in revised
            if result and all(self._may_stand(*share) for share in result.shares.items())
        ]
        lowest = min(results, key=lambda result: (result.total_cents, bool(result.measured_in)))
        self.unstored += [(case, lowest.shares[case], source) for case, source in lowest.measured_in.items()]
        for case, share in lowest.shares.items():
            if case.approved_id or self.is_accepted(case):
                self.chosen[case] = share


def _displaced(case: Settlement) -> Calculation | None:
    """Return the accepted calculation, if another has since taken its place merely for being lower."""
    postings = list(case.postings.select_related("calculation").order_by("-id"))
    lower = list(takewhile(lambda posting: posting.memo == LOWER_STANDS, postings))
    if not 0 < len(lower) < len(postings):
        return None
    first, posted = lower[-1], postings[len(lower)].calculation
    if posted is None or posted.is_unsubmitted or first.calculation is None:
        return None
    # Neither confirming the lower figure nor restating the accepted one makes a posting.
    confirmations = HistoryEntry.objects.filter(subject_id=case.pk, to_status=Status.CONFIRMED)
    if confirmations.filter(at__gt=first.at).exclude(from_status=Status.CONFIRMED).exists():
        return None
    later = case.calculations.filter(number__gt=posted.number, number__lt=first.calculation.number)
    return [posted, *takewhile(lambda calculation: not moves_money(posted, calculation), later)][-1]


def _repeats_a_refused_amount(case: Settlement) -> bool:
    """Say whether the inputs have changed since PJM's ruling, but no cent of the figure has."""
    if not (case.pjm_has_decided and case.overruled_inputs and (current := case.current)):
        return False
    refused = case.calculations.filter(fingerprint__in=case.overruled_inputs)
    return any(not moves_money(calculation, current) for calculation in refused)


def _portfolios_of(cases: Sequence[Settlement]) -> Iterable[list[Settlement]]:
    """Group the portfolios' members by day, keeping the given instances, which an act may have changed."""
    given = {case.pk: case for case in cases if case.portfolio_id}
    if not (days := {(case.portfolio_id, case.day) for case in given.values() if case.portfolio_id}):
        return ()
    others = Settlement.objects.filter(**_on_days(days)).exclude(pk__in=among(given))
    members = [*given.values(), *others.select_related(*Settlement.workflow.related)]
    standing = (case for case in members if case.status != Status.VOIDED)
    by_day = map_reduce(standing, attrgetter("portfolio_id", "day"))
    return [cases_of_day for key, cases_of_day in by_day.items() if key in days]
