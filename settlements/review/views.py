"""Show the list of settlements, and each settlement's page."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, cast

from django.db.models import BigIntegerField, Case, F, QuerySet, When
from django.db.models.functions import Coalesce

from core.models import Role, User
from core.refusals import NotFound
from core.templatetags.pages import millionths
from core.web import tables
from core.web.lists import ListPage
from core.web.views import DetailPage
from markets.models import Dispatch
from registrations.enrollment.visibility.suppliers import restate_details
from settlements.calculation.causes import is_queued
from settlements.emergency.exhibits import event_context
from settlements.models import Calculation, LedgerEntry, Settlement
from settlements.models.detail_levels import DetailLevel, unless_withheld
from settlements.review import exhibits
from settlements.review.disclosure import Disclosure
from settlements.review.forms import SettlementFilter
from tariff import energy
from tariff.hours import describe_hours

Ordered = tuple[QuerySet[Settlement], bool]


class AmountColumn(tables.MoneyColumn):
    """This column shows one of a settlement's amounts, as the viewer may see it."""

    def __init__(self, title: str, amount: Callable[[Settlement, User], int | None], **options: Any) -> None:
        self.amount = amount
        super().__init__(title, empty_values=(), **options)

    def render(self, record: Settlement, table: tables.Table) -> str:  # type: ignore[override]
        cents = self.amount(record, cast(User, table.by.user))
        return "—" if cents is None else super().render(cents)

    def value(self, record: Settlement, table: tables.Table) -> Decimal | None:  # type: ignore[override]
        cents = self.amount(record, cast(User, table.by.user))
        return None if cents is None else super().value(cents)


class ReductionColumn(tables.ScaledColumn):
    """This column shows the MWh of the locations that the viewer may see."""

    def render(self, record: Settlement, table: "SettlementTable") -> str:  # type: ignore[override]
        return millionths(table.disclosure.reduction(record, record.leading), self.least_places)

    def value(self, record: Settlement, table: "SettlementTable") -> Decimal | None:  # type: ignore[override]
        mwh = table.disclosure.reduction(record, record.leading)
        return None if mwh is None else super().value(mwh)


class SettlementTable(tables.Table):
    is_dense = True

    day = tables.DayColumn("Operating day", linkify=True)
    registration = tables.LinkColumn(order_by="registration__name")
    program = tables.Column("Program", "registration__program_title", order_by="registration__program")
    csp = tables.Column(
        "CSP",
        "registration__csp",
        order_by="registration__csp__name",
        only_for=[Role.PJM, Role.EDC, Role.LSE],
    )
    reduction = ReductionColumn(6, 6, verbose_name="Reduction (MWh)", empty_values=())
    total = AmountColumn("Total", Settlement.standing_for, only_for=[Role.CSP, Role.PJM])
    energy = AmountColumn("Energy, less charges", Settlement.standing_for, only_for=[Role.EDC, Role.LSE])
    pending = AmountColumn("Pending", Settlement.pending_for)
    difference = AmountColumn("Difference", Settlement.difference_for, orderable=False)
    status = tables.StatusColumn()
    due = tables.DueColumn("Deadline", attrs={"td": {"class": "text-wrap"}})

    @cached_property
    def disclosure(self) -> Disclosure:
        return Disclosure(cast(User, self.by.user))

    def prepare(self, records: Sequence[Settlement]) -> None:
        self.disclosure.prefetch(records)

    def order_reduction(self, queryset: QuerySet[Settlement], is_descending: bool) -> Ordered:
        leading = Coalesce("approved__reduction_millionths", "current__reduction_millionths")
        return self._ordered(queryset, leading, is_descending, DetailLevel.OWN_ENERGY)

    def order_total(self, queryset: QuerySet[Settlement], is_descending: bool) -> Ordered:
        return self._ordered(
            queryset, F(f"approved__{Calculation.amount_field(self.by.user)}"), is_descending
        )

    order_energy = order_total

    def order_pending(self, queryset: QuerySet[Settlement], is_descending: bool) -> Ordered:
        pending = Case(
            When(Settlement.has_pending(), then=f"current__{Calculation.amount_field(self.by.user)}")
        )
        return self._ordered(queryset, pending, is_descending)

    def _ordered(
        self,
        rows: QuerySet[Settlement],
        figure: Any,
        is_descending: bool,
        up_to: DetailLevel = DetailLevel.WHOLE,
    ) -> Ordered:
        """Count a missing or withheld figure as nothing, so that every database gives the same order."""
        shown = unless_withheld(self.disclosure.user, figure, up_to)
        known = Coalesce(shown, 0, output_field=BigIntegerField())
        return rows.order_by(known.desc() if is_descending else known.asc(), "pk"), True


class Settlements(ListPage):
    template_name = "settlements/settlements.html"
    model = Settlement
    table_class = SettlementTable
    filterset_class = SettlementFilter
    title = "Settlements"
    intro = "The first amount is what stands in the ledger. A pending one awaits submission or a decision."
    empty = "No settlements yet. A dispatch gives the CSP a draft, which others see once it is submitted."

    def get_queryset(self) -> QuerySet[Settlement]:
        rows = Settlement.as_seen_by(self.user, super().get_queryset())
        rows = rows.select_related("registration__csp", "current", "approved")
        return rows.defer("current__trace", "current__inputs", "approved__trace", "approved__inputs")


class SettlementPage(DetailPage):
    """This page shows a settlement. `?calculation=` picks a version, and `?location=` a location."""

    model = Settlement

    @cached_property
    def disclosure(self) -> Disclosure:
        return Disclosure(self.user)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case, user = self.object, self.user
        calculations = list(case.calculations.all())
        context |= {
            "versions": [
                {
                    "calculation": calculation,
                    "amount": case.amount_for(user, calculation),
                    "change": case.change_for(user, calculations[i - 1], calculation) if i else None,
                }
                for i, calculation in enumerate(calculations)
            ],
            "entries": LedgerEntry.visible_to(user)
            .filter(posting__settlement=case)
            .select_related("posting", "member"),
            "members": exhibits.portfolio_members(case, user),
            "standing": case.standing_for(user),
            "ruling": case.ruling_for(user),
            "is_queued": is_queued(case),
            "dispatches": Dispatch.visible_to(user).filter(
                registration=case.registration, day=case.day, voided_at=None
            ),
        }
        shown = None
        if calculations:
            number = self.request.GET.get("calculation", str((case.featured or calculations[-1]).number))
            shown = {str(calculation.number): calculation for calculation in calculations}.get(number)
            if shown is None:
                raise NotFound("This settlement has no calculation of that number.")
            context |= self.workings(shown)
        # An hour in an emergency could be another supplier's location's, or another member's.
        overlapping = shown if case.detail_level_for(user) == DetailLevel.WHOLE else None
        return super().get_context_data(**context | event_context(case, overlapping, user))

    def workings(self, calculation: Calculation) -> dict[str, Any]:
        case, trace = self.object, self.disclosure.trace(self.object, calculation)
        money = calculation.rules.explain_energy(trace, self.user.sees_offers)
        parts = list(exhibits.baselines_seen(calculation, self.user).select_related("location"))
        restate_details(self.user, (part.location for part in parts), case.day)
        context = {
            "calculation": calculation,
            "withheld": trace.get("withheld"),
            "reduction": sum(energy.registration_lines(trace)["reduction"]),
            "amount": case.amount_for(self.user, calculation),
            "difference": case.change_for(self.user, case.approved, calculation),
            "fate": exhibits.calculation_status(calculation, self.object),
            "money": money,
            "portfolio_amount": exhibits.portfolio_amount(calculation, self.user),
            "figures": [total for total in money.totals if total.line != "total" and _applies(total, trace)],
            "lines": list(zip(money.lines.rows, money.hours, strict=True)),
            "hours": describe_hours(energy.traced_hours(calculation.trace)),
            "parts": parts,
            "slips": case.slips_for(self.user, calculation),
            "warnings": [(part.location, text) for part in parts for text in part.trace.get("warnings", ())],
        }
        if not parts:
            return context
        part = {str(part.location_id): part for part in parts}.get(
            self.request.GET.get("location", ""), parts[0]
        )
        baseline = part.rules.explain_baseline(part.trace)
        return context | {
            "chart": exhibits.load_chart(self.object.day, parts),
            "part": part,
            "baseline": baseline,
            "measured_by": exhibits.measured_by(parts),
            "calendar": exhibits.calendar_of(self.object.day, baseline),
            "baseline_steps": [
                *baseline.steps,
                part.rules.explain_reduction(part.trace, part.loss_factor_millionths),
                *exhibits.summing_steps(parts),
            ],
        }


def _applies(total: Any, trace: dict[str, Any]) -> bool:
    """Say whether to show a total. With both markets a zero make-whole is left out, to fit one row."""
    is_cleared = any(trace.get("day_ahead_mwh", ()))
    return bool(total.cents) or not ("make_whole" in total.line if is_cleared else "day_ahead" in total.line)
