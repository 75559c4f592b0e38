"""The pages of settlements."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html

from core.models import Role
from core.refusals import NotFound
from core.tables import DayColumn, DueColumn, MoneyColumn, ScaledColumn, StatusColumn, Table
from core.views.base import DetailPage
from core.views.lists import ListPage
from markets.models import Dispatch
from settlements import exhibits
from settlements.causes import is_queued
from settlements.emergency.exhibits import event_context
from settlements.filters import SettlementFilter
from settlements.models import Calculation, LedgerEntry, Settlement
from tariff import baselines, energy
from tariff.hours import describe_hours


class AmountColumn(MoneyColumn):
    def render(self, value: int, record: Settlement) -> str:  # type: ignore[override]
        dollars = super().render(value)
        return format_html('<s title="Disallowed">{}</s>', dollars) if record.is_reversed else dollars


class SettlementTable(Table):
    only_for = {
        "csp": [Role.PJM, Role.EDC, Role.LSE],
        "total": [Role.CSP, Role.PJM],
        "energy": [Role.EDC, Role.LSE],
    }

    day = DayColumn(verbose_name="Operating day", linkify=True)
    registration = tables.Column(
        order_by="registration__name", linkify=lambda record: record.get_absolute_url()
    )
    program = tables.Column("Program", "registration__program_title", order_by="registration__program")
    csp = tables.Column("CSP", "registration__csp", order_by="registration__csp__name")
    reduction = ScaledColumn(6, 6, verbose_name="Reduction (MWh)", accessor="current__reduction_millionths")
    total = AmountColumn("Total", "current__total_cents")
    energy = AmountColumn("Energy, less charges", "current__energy_cents")
    status = StatusColumn()
    due = DueColumn(verbose_name="Deadline")


class Settlements(ListPage):
    template_name = "settlements/settlements.html"
    model = Settlement
    table_class = SettlementTable
    filterset_class = SettlementFilter
    title = "Settlements"
    empty = "No settlements yet. A dispatch gives the CSP a draft, which others see once it is submitted."

    def get_queryset(self) -> QuerySet[Settlement]:
        return super().get_queryset().select_related("registration__csp", "current").defer("current__trace")


class SettlementPage(DetailPage):
    """`?calculation=` shows an earlier version, and `?location=` one location of an aggregation."""

    template_name = "settlements/settlement.html"
    model = Settlement
    parent = ("Settlements", "settlement-list")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case, user = self.object, self.user
        calculations = list(case.calculations.all())
        amounts = [calculation.amount_for(user) for calculation in calculations]
        context |= {
            "versions": [
                {
                    "calculation": one,
                    "amount": amounts[i],
                    "change": amounts[i] - amounts[i - 1] if i else None,
                }
                for i, one in enumerate(calculations)
            ],
            "entries": LedgerEntry.visible_to(user)
            .filter(posting__settlement=case)
            .select_related("posting", "member"),
            "members": exhibits.portfolio_members(case, user),
            "is_queued": is_queued(case),
            "dispatches": Dispatch.visible_to(user).filter(
                registration=case.registration, day=case.day, voided_at=None
            ),
        }
        shown = None
        if calculations:
            number = self.request.GET.get("calculation", str(calculations[-1].number))
            shown = next((one for one in calculations if str(one.number) == number), None)
            if shown is None:
                raise NotFound("This settlement has no calculation of that number.")
            context |= self.workings(shown)
        return super().get_context_data(**context | event_context(case, shown, user))

    def workings(self, calculation: Calculation) -> dict[str, Any]:
        money = energy.explain(calculation.trace, self.user.sees_offers)
        parts = exhibits.visible_baselines(calculation, self.user)
        context = {
            "calculation": calculation,
            "amount": calculation.amount_for(self.user),
            "money": money,
            "portfolio_amount": exhibits.portfolio_amount(calculation, self.user),
            "figures": [
                total for total in money.totals if total.line != "total" and _applies(total, calculation)
            ],
            "lines": list(zip(money.lines.rows, money.hours, strict=True)),
            "hours": describe_hours(energy.traced_hours(calculation.trace)),
            "parts": parts,
            "slips": calculation.slips_for(self.user),
            "warnings": [(part.location, text) for part in parts for text in part.trace.get("warnings", ())],
        }
        if not parts:
            return context
        part = next(
            (one for one in parts if str(one.location_id) == self.request.GET.get("location")), parts[0]
        )
        baseline = baselines.explain(part.trace)
        return context | {
            "chart": exhibits.load_chart(self.object.day, parts),
            "part": part,
            "baseline": baseline,
            "measured_by": exhibits.measured_by(parts),
            "calendar": exhibits.calendar_of(self.object.day, baseline),
            "baseline_steps": [
                *baseline.steps,
                energy.explain_reduction(part.trace, part.loss_factor_millionths),
                *exhibits.summing_steps(calculation, parts),
            ],
        }


def _applies(total: Any, calculation: Calculation) -> bool:
    """With both markets there are too many lines for one row, so a make-whole of nothing is left out."""
    is_cleared = any(calculation.trace.get("day_ahead_mwh", ()))
    return bool(total.cents) or not ("make_whole" in total.line if is_cleared else "day_ahead" in total.line)
