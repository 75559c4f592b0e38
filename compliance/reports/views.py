from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from compliance.models import ExactActivity, PublicActivity
from compliance.reports import figures
from compliance.reports.ferc import TABLES
from compliance.reports.forms import ActivityFilter, PeriodForm
from compliance.reports.jobs import request_refresh
from core.files.exports import FORMATS, spreadsheet_response
from core.models import Role
from core.refusals import Invalid, NotFound
from core.web.charts import Series, chart
from core.web.public import PublicPage
from core.web.views import Page
from tariff.delivery_years import year_label
from tariff.hours import ONE_DAY

MONTHS_BY_DEFAULT = 12
MOST_ZONES_DRAWN = 12  # More would not leave room for every label.


def charts_of(found: dict[str, Any]) -> list[dict[str, Any]]:
    def bars(title: str, rows: Sequence[Any], measure: str, unit: str) -> dict[str, Any] | None:
        scale = 10 ** figures.MEASURES[measure][2]
        values = [None if row[measure] is None else row[measure] / scale for row in rows]
        series = [Series(title, values, "reduction", "bars")]
        return chart(title, [row["name"] for row in rows], series, unit, height=200) if any(values) else None

    zones = sorted((row for row in found["zones"] if row["watts"]), key=lambda row: -row["watts"])
    largest = [row | {"name": row["name"].removesuffix(" zones")} for row in zones[:MOST_ZONES_DRAWN]]
    by_zone = "Registered MW by zone" if len(largest) == len(zones) else "Registered MW in the largest zones"
    drawn = [
        bars(by_zone, largest, "watts", "MW") if len(zones) > 1 else None,
        bars("Registered MW at the month's end", found["months"], "watts", "MW"),
        bars("Settled MWh", found["months"], "mwh_millionths", "MWh"),
        bars("Energy payments", found["months"], "energy_cents", "$"),
        bars("Capacity payments", found["months"], "capacity_cents", "$"),
    ]
    return [drawing for drawing in drawn if drawing]


class ReportPage(PublicPage):
    @cached_property
    def report(self) -> dict[str, Any]:
        raise NotImplementedError

    def get_extra_context(self) -> dict[str, object]:
        parameters = self.by.parameters
        rule = {
            "customers": parameters.whole("report_least_customers"),
            "csps": parameters.whole("report_least_csps"),
            "largest_csp": parameters.millionths("report_largest_csp_share") * 100,
            "largest": parameters.millionths("report_largest_share") * 100,
            "two_largest": parameters.millionths("report_two_largest_share") * 100,
        }
        years = [(year, year_label(year)) for year in figures.years_of(PublicActivity.objects.all())]
        return {"report": self.report, "rule": rule, "years": years, "charts": charts_of(self.report)}


class ActivityReport(ReportPage):
    template_name = "compliance/reports/activity.html"
    title = "Demand response activity"
    intro = (
        "What is registered with PJM, what it reduced and what it was paid, for each month that has ended."
    )

    @cached_property
    def filterset(self) -> ActivityFilter:
        return ActivityFilter(self.request.GET, PublicActivity.objects.all())

    @cached_property
    def rows(self) -> list[PublicActivity]:
        rows = list(self.filterset.qs)
        if self.filterset.form.cleaned_data.get("first_month"):
            return rows
        recent = sorted({row.month for row in rows})[-MONTHS_BY_DEFAULT:]
        return [row for row in rows if row.month in recent]

    def export(self, extension: str) -> HttpResponse:
        lines = (
            [
                f"{row.month:%Y-%m}",
                row.get_program_display(),
                row.zone or figures.POOLED,
                *figures.cells(vars(row)),
            ]
            for row in self.rows
        )
        header = ["Month", "Program", "Zone", *figures.headings()]
        return spreadsheet_response([header, *lines], "demand-response-activity", extension)

    @cached_property
    def report(self) -> dict[str, Any]:
        return figures.breakdown(self.rows)

    def get_extra_context(self) -> dict[str, object]:
        is_filtered = any(self.request.GET.get(name) for name in self.filterset.filters)
        return super().get_extra_context() | {"filter": self.filterset, "is_filtered": is_filtered}


class YearlySummary(ReportPage):
    template_name = "compliance/reports/year.html"
    intro = "The yearly summary for PJM's Markets and Reliability Committee (8.9)."

    def get_title(self) -> str:
        return f"Demand response in {year_label(self.kwargs['year'])}"

    @cached_property
    def report(self) -> dict[str, Any]:
        return figures.yearly_summary(self.kwargs["year"])

    def export(self, extension: str) -> HttpResponse:
        report = self.report
        groups = {"Total": [report["total"] | {"name": report["delivery_year"]}]}
        groups |= {"Program": report["programs"], "Zone": report["zones"], "Month": report["months"]}
        lines = ([by, row["name"], *figures.cells(row)] for by, rows in groups.items() for row in rows)
        header = ["By", "Name", *figures.headings()]
        return spreadsheet_response([header, *lines], f"demand-response-{report['year']}", extension)


class FercReport(Page):
    template_name = "compliance/reports/ferc.html"
    roles = [Role.PJM]
    title = "Report to FERC"
    intro = "Exact figures, which are confidential: they name CSPs, and a small one can identify a customer."

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(request_refresh(self.by))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = PeriodForm(request.GET, by=self.by)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form), status=Invalid.status)
        period = form.period()
        name = f"{period.first:%Y-%m}-to-{period.stop - ONE_DAY:%Y-%m}"
        if (extension := request.GET.get("export", "")) in FORMATS:
            if (table := request.GET.get("table", "activity")) not in TABLES:
                raise NotFound
            return spreadsheet_response(TABLES[table][1](period), f"ferc-{table}-{name}", extension)
        exact = figures.breakdown(list(period.of(ExactActivity.visible_to(self.user))))
        public = figures.total(list(period.of(PublicActivity.objects.all())), exact["last_month"])
        context = self.get_context_data(
            form=PeriodForm(by=self.by, initial=form.cleaned_data),
            report=exact,
            public=public | {"name": "Shown in the public report"},
            tables=[(key, holds) for key, (holds, _) in TABLES.items()],
        )
        return self.render_to_response(context)
