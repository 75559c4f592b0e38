"""The pages of certification, of the data that other methods need, and of the published methods."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.template.loader import render_to_string

from core.models import Role
from core.refusals import NotFound
from core.web.lists import ListPage
from core.web.public import PublicPage
from core.web.tables import NUMBER, DayColumn, Table
from core.web.views import FormPage, Page
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage
from registrations.baselines import forms
from registrations.baselines.certification import selectors
from registrations.baselines.filters import CertificationFilter
from registrations.baselines.panels import series_of
from registrations.locations.readings.selectors import correction_url, limit_to_visible_days
from registrations.models import CblProposal, Certification, SuppliedSeries
from tariff.baselines import METHODS, STANDARD
from tariff.certification import is_recent

SIDES = [Role.CSP, Role.PJM]
CERTIFICATIONS = ("Baselines", "certification-list")


class RrmseColumn(tables.Column):
    attrs = NUMBER

    def render(self, value: float) -> str:
        return f"{100 * value:.1f}"

    def value(self, value: float) -> float:
        return round(100 * value, 2)


class MethodColumn(tables.Column):
    def render(self, value: str) -> str:
        return METHODS[value].title


class CertificationTable(Table):
    only_for = {"csp": [Role.PJM]}

    name = tables.Column(verbose_name="Load", linkify=True)
    kind = tables.Column(empty_values=(), orderable=False)
    csp = tables.Column(verbose_name="CSP")
    as_of = DayColumn(verbose_name="Data through")
    standard_rrmse = RrmseColumn(verbose_name="Standard's RRMSE (%)")
    verdict = tables.Column(verbose_name="Result")
    recommended = MethodColumn()
    recommended_rrmse = RrmseColumn(verbose_name="Its RRMSE (%)")

    def render_kind(self, record: Certification) -> str:
        return "Registration" if record.registration_id else "Prospect"

    def render_verdict(self, record: Certification) -> str:
        return render_to_string("registrations/baselines/verdict.html", {"result": record})

    def value_verdict(self, record: Certification) -> str:
        return record.get_verdict_display() + (", with gaps" if record.needs_approval else "")


class Certifications(ListPage):
    template_name = "registrations/baselines/list.html"
    model = Certification
    roles = SIDES
    table_class = CertificationTable
    filterset_class = CertificationFilter
    title = "Baselines"
    intro = "How well each load can be predicted. A registration is tested once it has enough meter data."
    buttons = [
        ("Test the portfolio", "certification-portfolio", SIDES),
        ("Test a prospect", "prospect-upload-add", [Role.CSP]),
    ]
    empty = "Nothing is tested yet. Upload a registration's meter data, or test a prospect's file."

    def get_queryset(self) -> QuerySet[Certification]:
        rows = super().get_queryset().select_related("csp").defer("inputs", "scores")
        return rows if self.request.GET.get("registration") else rows.filter(is_latest=True)


class CertificationPage(Page):
    """`?method=` picks the chart's."""

    template_name = "registrations/baselines/certification.html"
    model = Certification
    parent = CERTIFICATIONS

    def get_title(self) -> str:
        return f"Certification of {self.object.name}"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        result = self.object
        method = self.request.GET.get("method") or result.recommended or STANDARD
        if method not in result.by_method:
            raise NotFound("That method was not tested.")
        negotiations = CblProposal.objects.filter(registration=result.registration_id)
        return super().get_context_data(
            ranking=selectors.ranking_of(result),
            charted=METHODS[method],
            recommended=METHODS.get(result.recommended),
            chart=selectors.simulation_chart(result, method),
            is_recent=is_recent(result.as_of, self.by.today, self.by.parameters),
            negotiation=negotiations.exclude(status=CblProposal.Status.WITHDRAWN).first(),
            approvals=result.approvals.select_related("registration", "location"),
            **context,
        )


class CertificationFormPage(FormPage):
    form_class = forms.CertificationForm
    parent = CERTIFICATIONS
    title = "Test a registration's baseline"
    intro = "Every method that needs only load is tested on the latest meter data."
    button = "Test"
    done = ""


class PortfolioTestPage(FormPage):
    form_class = forms.PortfolioTestForm
    parent = CERTIFICATIONS
    title = "Test the portfolio"
    intro = (
        "Every registration whose meter data has changed since its last test is tested again, in the "
        "background. No baseline changes by this. You can then filter and export the results."
    )
    button = "Start"
    done = ""


class ProspectUploadPage(FileFormPage):
    form_class = forms.ProspectUploadForm
    title = "Test a prospect"
    intro = (
        "Send about four months of load. Once you import it, each meter in the file is tested. Nothing is "
        "registered, and only your organisation sees the file and the results."
    )


class GeneratorUploadPage(FileFormPage):
    form_class = forms.GeneratorUploadForm
    title = "Upload generator output"
    intro = "Hourly kWh that the on-site generator made, as positive values. It is kept apart from the load."


class ManualUploadPage(FileFormPage):
    form_class = forms.ManualUploadForm
    title = "Upload a manual baseline"
    intro = "Hourly kWh that the site would have drawn, worked out by the method that PJM approved."


class SuppliedSeriesPage(SeriesPage):
    model = SuppliedSeries
    parent = ("Location", "location-list")

    @property
    def parent_url(self) -> str:
        return str(self.object.location.get_absolute_url())

    def get_series(self) -> list[StoredSeries]:
        return [limit_to_visible_days(self.by, self.object.location, series_of(self.object))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        url = correction_url(self.by, self.object.location, self.object.kind)
        return super().get_context_data(correction_url=url, **context)


class SampleFormPage(FormPage):
    form_class = forms.SampleForm
    parent = ("Locations", "location-list")
    title = "Name a metered sample"
    intro = (
        "For residential direct load control without hourly meters. The members' mean reduction is "
        "multiplied by the number of accounts, and settlements that this changes are recalculated."
    )
    done = "The sample is saved."


class PublishedMethods(PublicPage):
    template_name = "registrations/baselines/published.html"
    title = "Baseline methods"
    intro = (
        "Every way of measuring a reduction, and how often a negotiation has established it (3.3A.2.01(e))."
    )

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(rows=selectors.published_methods(self.by.parameters), **context)
