"""Show an EDC its pending cases beside its own list, and a CSP the differences that a denial cited."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.actors import Actor
from core.models import Role
from core.refusals import Conflict, Invalid
from core.web.lists import ROWS_ON_A_PAGE, ListPage
from core.web.tables import Column, ScaledColumn, Table, TextColumn, TimeColumn
from core.web.views import Page
from registrations.edc_checks.account_lists import forms
from registrations.edc_checks.account_lists.comparison import (
    Field,
    Outcome,
    compare,
    compare_queue,
    fingerprint,
    group_by_outcome,
    not_compared,
)
from registrations.edc_checks.account_lists.services import APPROVED, decide_by_list
from registrations.models import DeniedValue, ListedAccount, Registration
from tariff.delivery_years import year_label

Status = Registration.Status
TO_CORRECT = (Status.DENIED, Status.DISPUTED, Status.DRAFT, Status.REJECTED)


class ComparisonPage(Page):
    template_name = "registrations/account_lists/check.html"
    roles = [Role.EDC]
    parent = "registration-list"
    title = "Check against your list"
    intro = "The registrations and changes that wait for you, beside your own record of each account."

    def get_extra_context(self) -> dict[str, object]:
        queue = compare_queue(self.by)
        comparisons = [comparison for comparison in queue if not comparison.unchecked]
        sections = {
            outcome.value: {
                "count": len(group),
                "seen": fingerprint(group),
                "form": forms.DecideByListForm(
                    by=self.by,
                    cases=[
                        comparison.case
                        for comparison in group
                        if not comparison.change or comparison.change.adds_locations
                    ],
                    auto_id="id_%s" if outcome == Outcome.MATCHES else f"{outcome}_%s",
                ),
                "approves": outcome in APPROVED,
                "not_compared": not_compared(group),
                "page": Paginator(group, ROWS_ON_A_PAGE).get_page(self.request.GET.get(outcome)),
            }
            for outcome, group in group_by_outcome(comparisons).items()
        }
        return {
            "listed": ListedAccount.visible_to(self.user).count(),
            "pending": len(queue),
            "unchecked": len(queue) - len(comparisons),
            "fields": Field.labels,
            "may_decide": self.by.may_write_as(Role.EDC),
            **sections,
        }

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        outcome = request.POST.get("outcome")
        if outcome not in Outcome.values:
            raise Invalid("Say which registrations to decide.")
        try:
            seen = request.POST.get("seen", "")
            decided, jobs = decide_by_list(self.by, Outcome(outcome), request.POST, seen, may_queue=True)
        except (Invalid, Conflict) as refusal:
            messages.error(request, f"Nothing was decided. {refusal}")
        else:
            if jobs:
                return redirect(jobs[0])
            done = "approved" if outcome in APPROVED else "denied"
            messages.success(request, f"Done: {len(decided):,} {done}.")
        return redirect("account-check")


class ListedAccountTable(Table):
    account_number = Column()
    zone = Column()
    loss_factor_millionths = ScaledColumn(6, 2, verbose_name="Loss factor")
    plc_watts = ScaledColumn(3, verbose_name="PLC (kW)")
    wpl_watts = ScaledColumn(3, verbose_name="WPL (kW)")
    delivery_year = TextColumn(year_label, "Delivery Year", default="Every year")
    listed_at = TimeColumn(verbose_name="Last changed")


class ListedAccounts(ListPage):
    model = ListedAccount
    related = ("zone",)
    roles = [Role.EDC]
    table_class = ListedAccountTable
    filterset_class = forms.ListedAccountFilter
    title = "Your account list"
    intro = "Only you see it. When a denial cites it, the CSP sees the values that differ from its own."
    imports = ["account-list"]
    empty = "No accounts yet. Import your list, and pending registrations are compared with it at once."


class DeniedValueTable(Table):
    registration = Column(linkify=True, order_by="registration__name")
    edc = Column("EDC")
    account_number = Column()
    field = Column()
    registered = Column("As registered", orderable=False)
    edc_value = Column("The EDC's value", default="Not in its list", orderable=False)
    denied_at = TimeColumn(verbose_name="Denied")


class DeniedValues(ListPage):
    model = DeniedValue
    roles = [Role.CSP, Role.EDC, Role.PJM]
    related = ("registration", "edc")
    table_class = DeniedValueTable
    filterset_class = forms.DeniedValueFilter
    title = "Values that EDCs have denied"
    intro = (
        "For each registration still to be corrected, what differed from the EDC's own list at the denial."
    )
    imports = ["locations", "registrations"]
    empty = "Nothing to correct. Values appear here when an EDC's denial cites its account list."

    def get_queryset(self) -> QuerySet[DeniedValue]:
        return super().get_queryset().filter(is_latest=True, registration__status__in=TO_CORRECT)


def denied_values_panel(by: Actor, case: Registration) -> dict[str, object] | None:
    if case.status not in TO_CORRECT:
        return None
    rows = (
        DeniedValue.visible_to(by.user).filter(registration=case, is_latest=True).select_related("location")
    )
    return {"differences": rows} if rows else None


def list_comparison_panel(by: Actor, case: Registration) -> dict[str, object] | None:
    if case.status != Status.EDC_REVIEW or not ListedAccount.visible_to(by.user).exists():
        return None
    return {"comparisons": compare([case]), "fields": Field.labels}
