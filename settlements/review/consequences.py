"""Find the settlements that an act touches, with what the ledger and the bills hold for them."""

from dataclasses import replace

from django.db.models import BigIntegerField, F, Q, QuerySet, Sum
from django.db.models.functions import Abs, Coalesce

from core.actors import Actor
from core.consequences import CASES_NAMED, AffectedCase, AffectedCases, Scope
from core.db.bulk import among
from core.models import User
from registrations.models import Enrolment, Registration
from settlements.models import Calculation, LedgerEntry, Settlement
from settlements.models.detail_levels import DetailLevel, detail_level_of, unless_withheld
from settlements.review.revisions.restoration import posted_before_voiding
from tariff.energy import LINE_NAMES, visible_totals

Status = Settlement.Status
TRACES = ("current__trace", "current__inputs", "approved__trace", "approved__inputs")


def affected_settlements(by: Actor, scope: Scope) -> AffectedCases | None:
    if by.user is None or not (scope.economic or scope.emergency):
        return None
    cases = _within(Settlement.visible_to(by.user), scope)
    if scope.registrations is not None or scope.locations is not None:
        cases = _with_their_portfolios(cases, by.user, scope)
    if not (count := cases.count()):
        return None
    amount = Calculation.amount_field(by.user)
    standing = Coalesce(f"approved__{amount}", 0, output_field=BigIntegerField())
    ranked = Settlement.as_seen_by(by.user, cases).order_by(
        Abs(unless_withheld(by.user, standing)).desc(nulls_last=True),
        Abs(unless_withheld(by.user, F(f"current__{amount}"))).desc(nulls_last=True),
        *("day", "pk"),
    )
    largest = list(ranked.select_related("registration", "current", "approved").defer(*TRACES)[:CASES_NAMED])
    billed = LedgerEntry.objects.filter(
        member=F("posting__settlement__registration__csp"),
        item__in=visible_totals(dict.fromkeys([*LINE_NAMES, "total"], 0), by.user.sees_offers),
        billed__isnull=False,
    ).order_by()
    of_largest = billed.filter(posting__settlement__in=largest)
    billed_by_case = dict(of_largest.values_list("posting__settlement").annotate(Sum("cents")))
    named = tuple(_affected(case, by.user, billed_by_case.get(case.pk, 0)) for case in largest)
    if cases.alias(detail_level=detail_level_of(by.user)).exclude(detail_level=DetailLevel.WHOLE).exists():
        return AffectedCases("settlement", count, None, None, named)
    standing_cents = cases.aggregate(cents=Sum(standing))["cents"]
    of_cases = billed.filter(posting__settlement__in=cases).aggregate(cents=Sum("cents", default=0))
    return AffectedCases("settlement", count, standing_cents, of_cases["cents"], named)


def _affected(case: Settlement, user: User, billed_cents: int) -> AffectedCase:
    is_pending = case.is_undecided and case.current_id not in (None, case.approved_id)
    return AffectedCase(
        f"{case} (emergency)" if case.is_emergency else str(case),
        case.get_absolute_url(),
        case.get_status_display(),
        case.standing_for(user),
        billed_cents if case.detail_level_for(user) == DetailLevel.WHOLE else None,
        case.amount_for(user, case.current) if is_pending else None,
        case.amount_for(user, posted_before_voiding(case)) if case.status == Status.VOIDED else None,
    )


def _with_their_portfolios(cases: QuerySet[Settlement], user: User, scope: Scope) -> QuerySet[Settlement]:
    """Add the other members of their portfolios on those days, whose shares can move too."""
    if not (pooled := set(cases.filter(portfolio__isnull=False).order_by().values_list("portfolio", "day"))):
        return cases
    visible = Settlement.visible_to(user)
    members = _within(visible, replace(scope, registrations=None, locations=None))
    rows = members.filter(portfolio__in=among({pk for pk, _ in pooled})).values_list("pk", "portfolio", "day")
    ids = {*cases.order_by().values_list("pk", flat=True), *(row[0] for row in rows if row[1:] in pooled)}
    return visible.filter(pk__in=among(ids))


def _within(cases: QuerySet[Settlement], scope: Scope) -> QuerySet[Settlement]:
    cases = cases.filter(day__gte=scope.first_day)
    if not scope.voided:
        cases = cases.exclude(status=Status.VOIDED)
    if scope.stop_day:
        cases = cases.filter(day__lt=scope.stop_day)
    if scope.registrations is not None:
        cases = cases.filter(registration__in=scope.registrations)
    if scope.locations is not None:
        enrolled = Enrolment.objects.filter(location__in=scope.locations).values("registration")
        cases = cases.filter(registration__in=enrolled)
    if scope.zones is not None:
        cases = cases.filter(registration__zone__in=scope.zones)
    if scope.economic != scope.emergency:
        is_economic = Q(registration__program=Registration.Program.ECONOMIC)
        cases = cases.filter(is_economic if scope.economic else ~is_economic)
    return cases
