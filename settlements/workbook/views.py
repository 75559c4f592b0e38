"""Download a settlement's audit workbook, or the hourly lines of many settlements."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.refusals import Invalid
from core.web.views import Page
from core.workflow.views import parse_selection
from settlements.models import Settlement
from settlements.review.forms import SettlementFilter
from settlements.workbook.downloads import hourly_lines_file, workbook_file


class Workbook(Page):
    """This downloads a settlement's workbook, or an earlier version's with `?calculation=`."""

    model = Settlement

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        number, part = request.GET.get("calculation"), request.GET.get("part", "1")
        return workbook_file(self.object, self.user, number, part)


class HourlyLines(Page):
    """This downloads the hourly lines of the ticked settlements, or of all that match the list's filter."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.file(self.matching())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.POST.get("all"):
            return self.file(self.matching())
        if ticked := parse_selection(request.POST.getlist("case")):
            return self.file(self.matching().filter(pk__in=list(ticked)))
        messages.warning(request, "Tick the settlements whose hourly lines you want.")
        return redirect("settlement-list")

    def matching(self) -> QuerySet[Settlement]:
        found = SettlementFilter(self.request.GET, Settlement.visible_to(self.user), request=self.request)
        if not found.is_valid():
            raise Invalid("The list's filter has an error. Go back and correct it.")
        return found.qs

    def file(self, cases: QuerySet[Settlement]) -> HttpResponse:
        return hourly_lines_file(cases, self.user, "csv" if self.request.GET.get("type") == "csv" else "xlsx")
