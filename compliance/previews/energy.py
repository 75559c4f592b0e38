"""Calculate a day's economic and emergency settlements on both sides of a preview. Nothing here writes."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from uuid import UUID

from django.db.models import QuerySet
from django.urls import reverse

from compliance.models import PreviewCase
from compliance.previews.comparisons import Amount, Compared, Need
from compliance.previews.suppositions import Supposition
from core.db.bulk import on_day
from core.jobs.garbage import garbage_collection_paused
from settlements.calculation.amounts import calculate_day
from settlements.calculation.drafts import SettlementDraft, load_draft_groups
from settlements.calculation.parts import split
from settlements.models import MarketGap, Settlement
from tariff.hours import short_date
from tariff.rulesets import rules_on

Gap, Kind = MarketGap.Kind, PreviewCase.Kind
MARKET_NEEDS: dict[str, tuple[str, str]] = {
    Gap.REAL_TIME: ("Real-time LMPs", "price-list"),
    Gap.DAY_AHEAD: ("Day-ahead LMPs", "price-list"),
    Gap.THRESHOLD: ("The Net Benefits threshold", "rate-list"),
    Gap.RATE: ("The balancing operating reserve rate", "rate-list"),
    Gap.NOT_IN_FORCE: ("A registration that is in force for its dispatch", "dispatch-list"),
    Gap.MIXED_NODES: ("One pricing point for each dispatch", "dispatch-list"),
}


def settlements_between(first: date, stop: date | None) -> QuerySet[Settlement]:
    days = Settlement.objects.filter(day__gte=first, day__lt=stop or date.max)
    return days.exclude(status=Settlement.Status.VOIDED).order_by()


class EnergyComparison:
    """This compares settlements in the parts in which they are settled, so memory does not grow with a day.

    `rules_move_energy` says whether the rule set, apart from any parameter, has changed one so far.
    """

    def __init__(self, before: Supposition, after: Supposition, settlements: QuerySet[Settlement]) -> None:
        self.before, self.after, self.settlements = before, after, settlements
        self.rules_move_energy = False

    def parts(self) -> Iterator[list[Compared]]:
        for day in sorted(self.settlements.values_list("day", flat=True).distinct()):
            registrations = list(self.settlements.filter(day=day).values_list("registration", flat=True))
            for part in split(day, registrations):
                yield self._compare(day, part)

    @garbage_collection_paused()
    def _compare(self, day: date, ids: Collection[UUID]) -> list[Compared]:
        before, after = _amounts(day, ids, self.before), _amounts(day, ids, self.after)
        if before != after and self.after.rules_on(day) is not rules_on(day):
            self.rules_move_energy |= after != _amounts(day, ids, replace(self.after, rules=None))
        cases = self.settlements.filter(on_day(day, "registration", ids)).select_related("registration")
        return [
            Compared(
                Kind.ECONOMIC if case.registration.is_economic else Kind.EMERGENCY,
                case.registration.csp_id,
                case.registration.zone_id,
                day,
                str(case),
                case.get_absolute_url(),
                before[case.registration_id],
                after[case.registration_id],
            )
            for case in cases
        ]


def _amounts(day: date, ids: Collection[UUID], side: Supposition) -> dict[UUID, Amount]:
    parameters, rules = side.parameters_on(day), side.rules_on(day)
    groups = load_draft_groups(day, ids, parameters, rules)
    calculate_day(day, groups, parameters=parameters, rules=rules)
    return {draft.registration.pk: _amount(day, draft) for group in groups for draft in group}


def _amount(day: date, draft: SettlementDraft) -> Amount:
    if not draft.waiting_for:
        return Amount(draft.trace["totals"]["total"] if draft.trace else 0)
    lacking = [MARKET_NEEDS[gap] for gap in sorted(draft.gaps)]
    needs = [Need(f"{name} for {day:%B %Y}", reverse(page)) for name, page in lacking]
    if draft.measurement.problems or not needs:
        url = f"{reverse('settlement-list')}?first_day={day}&last_day={day}"
        needs.append(Need(f"Meter data to settle {short_date(day)}", url))
    return Amount(None, needs)
