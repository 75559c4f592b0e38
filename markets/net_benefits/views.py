"""Let PJM run and post Net Benefits studies, and show the posted thresholds to the public (3.3A.4)."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.files.exports import spreadsheet_response
from core.models import Role
from core.refusals import Conflict
from core.web.badges import badge
from core.web.confirmation import Unconfirmed
from core.web.forms import MonthField
from core.web.lists import ListPage
from core.web.public import PublicListPage, PublicPage
from core.web.tables import Column, MoneyColumn, ScaledColumn, Table, TimeColumn
from core.web.views import DetailPage, FormPage
from markets.models import Study, Threshold
from markets.net_benefits.analysis import analysis_context
from markets.net_benefits.forms import PostStudyForm, StudyForm
from markets.net_benefits.services import obstacle_to_posting
from markets.prices.rates.services import posting_deadline
from markets.selectors import newest_thresholds, thresholds_of_month

TONES = {"ready": "primary", "posted": "success", "failed": "danger", "no_threshold": "warning"}


def export_fitted_points(study: Study | None, extension: str) -> HttpResponse | None:
    """Return the average supply curve as a spreadsheet, if the study has one."""
    if not (study and study.analysis):
        return None
    average = study.analysis["average"]
    points = zip(average["prices"], average["mw"], strict=True)
    rows = [["Price ($/MWh)", "Average supply (MW)"], *map(list, points)]
    return spreadsheet_response(iter(rows), f"supply-curve-{study.month:%Y-%m}", extension)


def _badge(status: Study.Status) -> str:
    return badge(TONES.get(status, "secondary"), status.label)


class StudyTable(Table):
    month = tables.DateColumn(format="F Y", verbose_name="Study month", linkify=True)
    threshold_cents = MoneyColumn("Threshold, per MWh")
    status = Column(orderable=False)
    file_name = Column("Offers")
    uploaded_at = TimeColumn(verbose_name="Started")
    user = Column("By")

    def render_status(self, value: Study.Status) -> str:
        return _badge(value)

    def value_status(self, value: Study.Status) -> str:
        return value.label


class Studies(ListPage):
    """This page lists the studies. `?for=` is the month that a work item asks for."""

    template_name = "markets/studies.html"
    model = Study
    roles = [Role.PJM]
    related = ["job", "user"]
    deferred = ["analysis"]
    table_class = StudyTable
    title = "Net Benefits studies"
    intro = "Each study fits a supply curve to a month of offers. Nothing is public until you post it."
    empty = "No studies yet. Run the test on the offers of the same month a year earlier."

    def get_extra_context(self) -> dict[str, object]:
        month = MonthField.or_none(self.request.GET.get("for"))
        return {"query": f"?month={month:%Y-%m}" if month else ""}


class StudyFormPage(FormPage):
    model = Study
    form_class = StudyForm
    title = "Run the Net Benefits Test"
    intro = "You see the curves and the threshold before anything is posted."
    button = "Run the test"
    done = ""


class StudyPage(DetailPage):
    model = Study

    def export(self, extension: str) -> HttpResponse | None:
        return export_fitted_points(self.object, extension)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            PostStudyForm(request.POST, by=self.by, instance=self.object).commit()
            messages.success(request, "Posted. The month's settlements now use this threshold.")
        except Unconfirmed:
            messages.warning(
                request, "Nothing is posted yet. Look at what it touches now, then post it again."
            )
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(self.object)

    def get_extra_context(self) -> dict[str, object]:
        study = self.object
        standing = Threshold.covering(study.month).last()
        obstacle = obstacle_to_posting(study, standing)
        may_post = not obstacle and self.by.may_write_as(Role.PJM)
        return {
            "asked": PostStudyForm(by=self.by, instance=study).confirmation if may_post else None,
            "badge": _badge(study.status),
            "tone": TONES.get(study.status, "secondary"),
            "standing": standing,
            "obstacle": obstacle,
            "due": posting_deadline(self.by, study.month) if self.by.heeds_deadlines else None,
            "public_url": reverse("public-threshold", args=[f"{study.month:%Y-%m}"]),
            **(analysis_context(study) if study.analysis else {}),
        }


class ThresholdTable(Table):
    valid_from = tables.DateColumn(format="F Y", verbose_name="Month", linkify=True)
    millionths = ScaledColumn(6, 2, verbose_name="Threshold ($/MWh)")
    origin = Column("How it was set", orderable=False)
    note = Column(orderable=False)
    recorded_at = TimeColumn(verbose_name="Posted")


class PublicThresholds(PublicListPage):
    model = Threshold
    table_class = ThresholdTable
    title = "Net Benefits thresholds"
    intro = (
        "An economic reduction earns the LMP only in hours priced at or above its month's threshold (3.3A.4)."
    )
    empty = "No threshold has been posted yet. Each is due by the 15th of the month before."

    def get_queryset(self) -> QuerySet[Threshold]:
        return newest_thresholds()


class PublicThreshold(PublicPage):
    template_name = "markets/threshold.html"

    @cached_property
    def versions(self) -> list[Threshold]:
        return thresholds_of_month(self.kwargs["month"])

    def export(self, extension: str) -> HttpResponse | None:
        return export_fitted_points(self.versions[0].study, extension)

    def get_title(self) -> str:
        return f"Net Benefits threshold for {self.versions[0].valid_from:%B %Y}"

    def get_extra_context(self) -> dict[str, object]:
        threshold = self.versions[0]
        analysis = analysis_context(threshold.study) if threshold.study else {}
        return {"threshold": threshold, "versions": self.versions, **analysis}
