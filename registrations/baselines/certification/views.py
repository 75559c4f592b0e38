from django import forms
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django_filters import BooleanFilter, ChoiceFilter, UUIDFilter

from core.models import Role
from core.refusals import NotFound
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, DayColumn, Table, TextColumn
from core.web.views import FormPage, Page
from metering.uploads.views import FileFormPage
from registrations.baselines.certification.forms import (
    CertificationForm,
    PortfolioTestForm,
    ProspectUploadForm,
)
from registrations.baselines.certification.selectors import ranking_of, simulation_chart
from registrations.baselines.views import CSP_AND_PJM, method_title
from registrations.models import CblProposal, Certification
from tariff.baselines import METHODS, STANDARD
from tariff.certification import is_recent


class CertificationFilter(SearchFilterSet):
    searches = ["name"]
    verdict = ChoiceFilter(choices=Certification.Verdict.choices, label="Result")
    registration = UUIDFilter(widget=forms.HiddenInput)
    upload = UUIDFilter(widget=forms.HiddenInput)
    is_latest = BooleanFilter(widget=forms.HiddenInput)

    class Meta:
        model = Certification
        fields = ["verdict", "registration", "upload", "is_latest"]


class RrmseColumn(Column):
    attrs = NUMBER

    def render(self, value: float) -> str:
        return f"{100 * value:.1f}"

    def value(self, value: float) -> float:
        return round(100 * value, 2)


class CertificationTable(Table):
    name = Column("Load", linkify=True)
    kind = Column(empty_values=(), orderable=False)
    csp = Column("CSP", only_for=[Role.PJM])
    as_of = DayColumn("Data through")
    standard_rrmse = RrmseColumn("Standard's RRMSE (%)")
    verdict = Column("Result")
    recommended = TextColumn(method_title)
    recommended_rrmse = RrmseColumn("Its RRMSE (%)")

    def render_kind(self, record: Certification) -> str:
        return "Registration" if record.registration_id else "Prospect"

    def render_verdict(self, record: Certification) -> str:
        return render_to_string("registrations/baselines/verdict.html", {"result": record})

    def value_verdict(self, record: Certification) -> str:
        return record.get_verdict_display() + (", with gaps" if record.needs_approval else "")


class Certifications(ListPage):
    template_name = "registrations/baselines/list.html"
    model = Certification
    roles = CSP_AND_PJM
    table_class = CertificationTable
    filterset_class = CertificationFilter
    title = "Baselines"
    intro = "How well each load can be predicted. A registration is tested once it has enough meter data."
    buttons = [
        ("Test the portfolio", "certification-portfolio", CSP_AND_PJM),
        ("Test a prospect", "prospect-upload-add", [Role.CSP]),
    ]
    empty = "Nothing is tested yet. Upload a registration's meter data, or test a prospect's file."

    def get_queryset(self) -> QuerySet[Certification]:
        rows = super().get_queryset().select_related("csp").defer("inputs", "scores")
        return rows if self.request.GET.get("registration") else rows.filter(is_latest=True)


class CertificationPage(Page):
    """This page shows one test's ranking, and charts the method that `?method=` names."""

    template_name = "registrations/baselines/certification.html"
    model = Certification
    object_title = "Certification of {object.name}"

    def get_extra_context(self) -> dict[str, object]:
        result = self.object
        method = self.request.GET.get("method") or result.recommended or STANDARD
        if method not in result.by_method:
            raise NotFound("That method was not tested.")
        negotiations = CblProposal.objects.filter(registration=result.registration_id)
        return {
            "ranking": ranking_of(result),
            "charted": METHODS[method],
            "recommended": METHODS.get(result.recommended),
            "chart": simulation_chart(result, method),
            "is_recent": is_recent(result.as_of, self.by.today, self.by.parameters),
            "negotiation": negotiations.exclude(status=CblProposal.Status.WITHDRAWN).first(),
            "approvals": result.approvals.select_related("registration", "location"),
        }


class CertificationFormPage(FormPage):
    form_class = CertificationForm
    title = "Test a registration's baseline"
    intro = "Every method that needs only load is tested on the latest meter data."
    button = "Test"
    done = ""


class PortfolioTestPage(FormPage):
    form_class = PortfolioTestForm
    title = "Test the portfolio"
    intro = (
        "Every registration whose meter data has changed since its last test is tested again, in the "
        "background. No baseline changes by this. You can then filter and export the results."
    )
    button = "Start"
    done = ""


class ProspectUploadPage(FileFormPage):
    form_class = ProspectUploadForm
    title = "Test a prospect"
    intro = (
        "Send about four months of load. Once you import it, each meter in the file is tested. Nothing is "
        "registered, and only your organisation sees the file and the results."
    )
