from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from compliance.models.peaks import WinterPeakDays, WorkedWpl
from compliance.peaks.views import YearlyListPage
from compliance.peaks.winter import forms
from compliance.peaks.winter.adoption import plan_adoptions
from compliance.peaks.winter.selectors import (
    Standing,
    standing_peak_days,
    steps_of,
    worked_wpls,
    year_served_by,
)
from compliance.peaks.winter.services import follow_withdrawal
from core.actors import Actor
from core.models import Role
from core.refusals import Conflict, Invalid
from core.terms.kinds import TermKind
from core.web.badges import badge
from core.web.forms import ServiceForm
from core.web.tables import NUMBER, Column, LinkColumn, ScaledColumn, Table, TextColumn
from core.web.views import FormPage, Page, or_not_found
from registrations.models import Location
from tariff.delivery_years import year_label
from tariff.hours import long_date

TONES = {Standing.MISSING_DATA: "danger", Standing.NOT_ADOPTED: "warning", Standing.IN_REVIEW: "info"}


def standing_badge(standing: str) -> str:
    status = Standing(standing)
    return badge(TONES.get(status, "success"), status.label)


class WplTable(Table):
    location = LinkColumn("Location", "location__name")
    account = Column("Account number", "location__account_number")
    csp = Column("CSP", "location__csp__name", only_for=[Role.PJM, Role.EDC])
    delivery_year = TextColumn(year_label, "Delivery Year")
    watts = ScaledColumn(3, 3, verbose_name="From meter data (kW)")
    on_file_watts = ScaledColumn(3, 3, verbose_name="On file (kW)")
    days_left_out = Column("Low days left out", attrs=NUMBER)
    standing = Column()

    def render_standing(self, value: str) -> str:
        return standing_badge(value)

    def value_standing(self, value: str, record: WorkedWpl) -> str:
        return record.problem or str(Standing(value).label)


class Wpls(YearlyListPage):
    template_name = "compliance/peaks/wpls.html"
    model = WorkedWpl
    roles = [Role.CSP, Role.EDC, Role.PJM]
    table_class = WplTable
    filterset_class = forms.WorkedWplFilter
    title = "Winter peak loads"
    intro = "Each location's WPL as its meter data gives it, beside the one on file."
    buttons = [
        ("Work out all", "wpl-work-out-all", [Role.CSP, Role.PJM]),
        ("Adopt all", "wpl-adopt-all", [Role.CSP]),
    ]
    empty = "None yet. A CSP works them out here or on a location's page, and its EDC sees those it adopts."

    def get_queryset(self) -> QuerySet[WorkedWpl]:
        return worked_wpls(self.user).defer("trace")


class WplPage(Page):
    template_name = "compliance/peaks/wpl.html"

    def get_object(self, pk: Any) -> WorkedWpl:
        return or_not_found(worked_wpls(self.user).filter(pk=pk).first())

    def get_extra_context(self) -> dict[str, object]:
        row = self.object
        return {
            "steps": steps_of(row),
            "route": plan_adoptions([row])[0],
            "badge": standing_badge(row.standing),
            "seen": forms.AdoptForm.base_fields["wpl_kw"].prepare_value(row.watts),
        }

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            row = forms.AdoptForm.submit(self.by, request.POST, self.object)
        except (Conflict, Invalid) as refusal:
            messages.warning(request, str(refusal))
        else:
            messages.success(request, "Sent to the EDC for review." if row.change else "Adopted.")
        return redirect(self.object.get_absolute_url())


class CalculateWpl(FormPage):
    model = Location
    form_class = forms.CalculateWplForm
    object_title = "Work out the WPL of {object.name}"
    intro = "From its meter data on PJM's winter peak days. Nothing on file changes until it is adopted."
    button, done = "Work it out", ""

    def get_form(self, *bound: Any) -> ServiceForm:
        form = self.form_class(*bound, by=self.by, initial={"location": self.object.pk})
        form.fields["location"].disabled = True
        return form


class CalculateAll(FormPage):
    form_class = forms.CalculateAllForm
    title = "Work out every location's WPL"
    intro = "From meter data on PJM's winter peak days. Nothing on file changes until it is adopted."
    button, done = "Work them out", ""


class AdoptAll(FormPage):
    form_class = forms.AdoptAllForm
    title = "Adopt every WPL that was worked out"
    intro = (
        "Each becomes its location's WPL. For a confirmed registration it goes to the EDC as a change. "
        "Those with missing readings, and those of registrations under review, are left as they are."
    )
    button, done = "Adopt them", ""


class PeakDays(Page):
    template_name = "compliance/peaks/peak_days.html"
    has_crumb = False
    title = "Winter peak days"
    intro = "The days of PJM's highest load in each winter. A location's load on them gives its WPL."

    def get_extra_context(self) -> dict[str, object]:
        winters = [(row, year_label(year_served_by(row.valid_from.year))) for row in standing_peak_days()]
        return {"winters": winters}


class PeakDaysFormPage(FormPage):
    form_class = forms.PeakDaysForm
    title = "Enter a winter's peak days"
    intro = "CSPs are told. WPLs that were worked out from other days are worked out again."


def wpls_of_location(by: Actor, location: Location) -> dict[str, object] | None:
    rows = [(row, standing_badge(row.standing)) for row in worked_wpls(by.user).filter(location=location)]
    may_work_out = by.may_write_as(Role.CSP, Role.PJM)
    return {"rows": rows, "may_work_out": may_work_out} if rows or may_work_out else None


class PeakDaysKind(TermKind):
    slug, model, label, roles = "peak-days", WinterPeakDays, "Peak days", [Role.PJM]
    parent = ("Winter peak days", "peak-day-list")

    def visible_to(self, by: Actor) -> QuerySet[WinterPeakDays]:
        return WinterPeakDays.objects.all()

    def rows_beside(self, entry: WinterPeakDays) -> QuerySet[WinterPeakDays]:
        return WinterPeakDays.objects.filter(valid_from=entry.valid_from)

    def title(self, entry: WinterPeakDays) -> str:
        return str(entry)

    def describe(self, entry: WinterPeakDays) -> str:
        return ", ".join(map(long_date, entry.dates))

    def describe_withdrawal(self, by: Actor, entry: WinterPeakDays) -> str:
        outcome = "Any days that were entered for this winter before hold again. Adopted WPLs stay on file."
        return f"{self.describe(entry)}. {outcome} CSPs are told."

    def report(self, by: Actor, withdrawal: WinterPeakDays) -> None:
        follow_withdrawal(by, withdrawal)
