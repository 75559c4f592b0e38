"""Move a Delivery Year's capacity money to a rule set, keep it where it is, or take either back."""

from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from compliance.capacity.calculation.staleness import capacity_dispatches, queue_remeasurement
from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.capacity.months import mark_months_stale
from compliance.models import CapacityPayment, CapacityResult, Commitment, YearRules
from core.actors import Actor
from core.consequences import Scope
from core.db.locks import lock
from core.inbox.notices import notify
from core.models import Organisation, Role, WorkItem
from core.refusals import Conflict
from core.terms.kinds import TermKind
from tariff.delivery_years import year_label, year_period
from tariff.rulesets import RuleSet, rules_on

SUBJECT = "year_rules"


def describe_rules(rules: RuleSet) -> str:
    return f"{rules.id} ({rules.title})"


def tariff_rules(year: int) -> RuleSet:
    """Return the set that settles a year which has no entry."""
    return rules_on(year_period(year)[0])


@transaction.atomic
def move_year(by: Actor, year: int, rules: RuleSet) -> YearRules:
    """Settle a whole year's capacity by this set. Differences become ordinary revisions and adjustments."""
    by.require(Role.PJM)
    lock(SUBJECT)
    before = capacity_rules(year)
    entry = YearRules.objects.create(
        rule_set=rules.id, **YearRules.period(*year_period(year)), **by.signature
    )
    if before.id != rules.id:
        _settle_again(by, year)
    queue_held_years(by)
    return entry


@transaction.atomic
def keep_year(by: Actor, year: int) -> YearRules:
    """Decide that a year stays with the set to which an upgrade held it. No amount moves."""
    by.require(Role.PJM)
    lock(SUBJECT)
    if year not in held_years():
        raise Conflict(f"{year_label(year)} does not wait for that decision.")
    return move_year(by, year, capacity_rules(year))


def _settle_again(by: Actor, year: int) -> None:
    dispatches = capacity_dispatches().filter(registration__delivery_year=year)
    queue_remeasurement(by, dispatches, "The Delivery Year's rule set changed")
    paid = CapacityPayment.objects.filter(commitment__delivery_year=year)
    mark_months_stale(by, paid.values_list("commitment__csp", "commitment__zone", "month"))
    text = (
        f"Capacity money of {year_label(year)} is now settled by rule set "
        f"{describe_rules(capacity_rules(year))}. The year is calculated again. You can dispute a result "
        "that costs more, and each difference is an adjustment on a later bill."
    )
    csps = {
        csp
        for model in (Commitment, CapacityResult)
        for csp in model.objects.filter(delivery_year=year).order_by().values_list("csp", flat=True)
    }
    notify(by, {csp: [(text, reverse("capacityresult-list"))] for csp in csps})


def held_years() -> list[int]:
    """List the years that an upgrade held to an older set, and about which nobody has decided."""
    unsigned = YearRules.objects.filter(recorded_by=None, withdraws=None).order_by("valid_from")
    return [
        entry.delivery_year
        for entry in unsigned
        if entry == YearRules.covering(entry.valid_from).last()
        and entry.rule_set != tariff_rules(entry.delivery_year).id
    ]


def queue_held_years(by: Actor) -> None:
    """Keep an item in PJM's queue for each held year."""
    wanted = {uuid5(NAMESPACE_URL, f"{SUBJECT}/{year}"): year for year in held_years()}
    stored = set(WorkItem.objects.filter(subject_kind=SUBJECT).values_list("pk", flat=True))
    if stored == set(wanted):
        return
    new = [
        WorkItem(
            id=key,
            organisation=Organisation.pjm(),
            subject_kind=SUBJECT,
            subject_id=key,
            title=f"Capacity rules for {year_label(year)}",
            url=reverse("year-rules", args=[year]),
            task=f"Preview its move to rule set {tariff_rules(year).id}, then apply that or keep the year",
            silence=f"The year keeps rule set {capacity_rules(year).id} and every amount.",
            opened_at=by.now,
        )
        for key, year in wanted.items()
        if key not in stored
    ]
    with transaction.atomic():
        WorkItem.objects.filter(pk__in=stored - set(wanted)).delete()
        WorkItem.objects.bulk_create(new, ignore_conflicts=True)


class YearRulesKind(TermKind):
    slug, model, label, roles = "year-rules", YearRules, "Rule set", [Role.PJM]
    parent = ("Rule changes", "preview-list")

    def visible_to(self, by: Actor) -> QuerySet[YearRules]:
        return YearRules.objects.all() if by.has_role(Role.PJM) else YearRules.objects.none()

    def rows_beside(self, entry: YearRules) -> QuerySet[YearRules]:
        return YearRules.objects.filter(valid_from=entry.valid_from)

    def title(self, entry: YearRules) -> str:
        return str(entry)

    def describe(self, entry: YearRules) -> str:
        return describe_rules(entry.rules)

    def is_withdrawable(self, entry: YearRules) -> bool:
        """Keep an upgrade's entry, so that a year with money leaves its set only through a preview."""
        return entry.recorded_by_id is not None

    def scope(self, entry: YearRules) -> Scope:
        return Scope(entry.valid_from, entry.valid_to, economic=False, emergency=False, deficiency=True)

    @transaction.atomic
    def withdraw(self, by: Actor, entry: YearRules) -> None:
        lock(SUBJECT)
        before = capacity_rules(entry.delivery_year)
        super().withdraw(by, entry)
        if before.id != capacity_rules(entry.delivery_year).id:
            _settle_again(by, entry.delivery_year)
        queue_held_years(by)
