"""Show the pages of requests for tests, and their panels on a result's page and an event's."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import Count, QuerySet, prefetch_related_objects
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render

from compliance.capacity.requested_tests import forms, links
from compliance.capacity.requested_tests.sites import (
    LOCATIONS,
    Pool,
    describe_locations,
    fell_short,
    open_to_testing,
)
from compliance.models.requested_tests import CapacityTestRequest
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.models import Role, Zone
from core.web import tables
from core.web.lists import ListPage
from core.web.views import DetailPage, FormPage, or_not_found
from markets.models import Event
from registrations.models import Registration
from tariff.delivery_years import year_label

CSP, PJM = Role.CSP, Role.PJM
ROWS_SHOWN = 10
LOCATIONS_EXPORTED = 200  # A spreadsheet's cell holds 32,767 characters.


class RequestTable(tables.Table):
    reference = tables.LinkColumn("Request", order_by="created_at")
    csp = tables.Column("CSP", order_by="csp__name", only_for=[PJM])
    zone = tables.Column(order_by="zone__code")
    kind = tables.TextColumn(str.capitalize, "Kind", orderable=False)
    registration_count = tables.ScaledColumn(0, verbose_name="Registrations")
    preferred = tables.Column(
        "First choice", "preferred_spans__0", order_by="first_choice", default="Any time"
    )
    test = tables.Column("Test", "event__span_text", order_by="event__start")
    status = tables.StatusColumn()


class Requests(ListPage):
    model = CapacityTestRequest
    roles = [CSP, PJM]
    related = ("csp", "zone", "event")
    table_class = RequestTable
    filterset_class = forms.RequestFilter
    title = "Test requests"
    intro = "A CSP names its sites and preferred times, and PJM schedules the test or refuses it."
    buttons = [("Ask for a test", "capacitytestrequest-add", [CSP])]
    empty = "No requests yet. A CSP asks for a test here, and for a retest on the failed test's result."


class RequestPage(DetailPage):
    template_name = "compliance/capacity/test_request.html"
    model = CapacityTestRequest

    def get_object(self, pk: Any) -> CapacityTestRequest:
        return or_not_found(links.with_results(self.model.visible_to(self.user)).filter(pk=pk).first())

    def get_extra_context(self) -> dict[str, object]:
        request = self.object
        short = fell_short(request.retest_of) if request.retest_of else set()
        shown = request.registrations.order_by("name", "pk").prefetch_related(LOCATIONS)[:ROWS_SHOWN]
        may_schedule = request.workflow.actions(request, self.by, only="schedule")
        return {
            "title": f"{request.kind.capitalize()} in {request.zone}",
            "sites": [(row, describe_locations(row, self.by.today), row.pk in short) for row in shown],
            "result": CapacityResult.objects.filter(pk=request.result_id).first(),
            "form": may_schedule and forms.ScheduleForm(by=self.by.acting_as(PJM), cases=[request]),
        }


class SiteTable(tables.Table):
    name = tables.LinkColumn("Registration")
    locations = tables.Column("Locations", "pk", orderable=False)
    lead_minutes = tables.Column("Lead time (minutes)", attrs=tables.NUMBER)
    status = tables.StatusColumn()

    def prepare(self, records: Sequence[Registration]) -> None:
        prefetch_related_objects(records, LOCATIONS)

    def render_locations(self, record: Registration) -> str:
        return describe_locations(record, self.by.today)

    def value_locations(self, record: Registration) -> str:
        return describe_locations(record, self.by.today, LOCATIONS_EXPORTED)


class RequestSites(ListPage):
    model = CapacityTestRequest
    table_class = SiteTable
    filterset_class = forms.SiteFilter
    object_title = "Sites of {object.reference}"

    @property
    def crumb(self) -> tuple[str, str]:
        return "The request", self.object.get_absolute_url()

    def get_queryset(self) -> QuerySet[Registration]:
        return Registration.objects.filter(test_requests=self.object).order_by("name", "pk")


class AskPage(FormPage):
    """This page first asks for the zone and the Delivery Year, unless the CSP has only one."""

    form_class = forms.RequestForm
    roles = [CSP]
    title = "Ask for a test"
    button = "Send to PJM"
    done = "The request is in PJM's queue."

    @cached_property
    def pools(self) -> list[dict[str, Any]]:
        rows = open_to_testing(self.by, self.by.organisation).values("delivery_year", "zone__code")
        counted = rows.annotate(count=Count("pk")).order_by("delivery_year", "zone__code")
        return [{**row, "year_label": year_label(row["delivery_year"])} for row in counted]

    @cached_property
    def pool(self) -> Pool | None:
        asked = self.request.GET.get("zone"), self.request.GET.get("delivery_year")
        for row in self.pools:
            if len(self.pools) == 1 or asked == (row["zone__code"], str(row["delivery_year"])):
                return Pool(
                    self.by.organisation, Zone.objects.get(code=row["zone__code"]), row["delivery_year"]
                )
        return None

    def respond(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.by.require(CSP)
        if self.pool is None:
            context = self.get_context_data(pools=self.pools)
            return render(request, "compliance/capacity/test_request_zones.html", context)
        return super().respond(request, *args, **kwargs)

    def get_title(self) -> str:
        if self.pool is None:
            return self.title
        return f"{self.title} in {self.pool.zone}, {year_label(self.pool.delivery_year)}"

    def get_form(self, *bound: Any) -> forms.RequestForm:
        return forms.RequestForm(*bound, by=self.by, pool=self.pool)


class RetestPage(AskPage):
    model = CapacityResult
    title = "Ask for a retest"
    intro = "A registration's later test replaces its earlier one, for better or worse."

    @cached_property
    def pool(self) -> Pool:
        return Pool.for_retest(self.object)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        self.model.workflow.check("request_retest", [self.object.pk], self.by)
        return super().get(request, *args, **kwargs)


class ChangePage(FormPage):
    model = CapacityTestRequest
    form_class = forms.ChangeForm
    roles = [CSP]
    object_title = "Change request {object.reference}"


def tests_of_result(by: Actor, result: CapacityResult) -> dict[str, object] | None:
    found = vars(links.links_of([result])[result.pk])
    return found if any(found.values()) else None


def requests_of_event(by: Actor, event: Event) -> dict[str, object] | None:
    requests = CapacityTestRequest.visible_to(by.user).filter(event=event).select_related("csp", "zone")
    return {"requests": requests} if event.is_test and requests else None
