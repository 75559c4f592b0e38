"""Show the pages of Peak Shaving, and its panel on a location's page."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from more_itertools import chunked

from compliance.models.peaks import ShavingCall, ShavingEnrolment
from compliance.peaks.forms import YearlyFilterSet
from compliance.peaks.shaving import forms, services
from compliance.peaks.shaving.explanation import day_chart, hourly_lines, percentage
from compliance.peaks.shaving.rating import RatedEnrolment, rate_enrolments
from compliance.peaks.views import RemovalColumn, RemovalPage, YearlyListPage
from core.actors import Actor
from core.models import HistoryEntry, Role
from core.refusals import NotFound
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, DayColumn, LinkColumn, ScaledColumn, Table, TextColumn
from core.web.views import DetailPage, FormPage
from registrations.models import Location
from tariff.delivery_years import year_label
from tariff.hours import describe_hours
from tariff.numbers import format_trimmed, from_millionths
from tariff.rulesets import rules_on

ROLES = [Role.CSP, Role.PJM]
CHUNK = 2000


def rated_column(title: str) -> Column:
    return Column(title, attrs=NUMBER, empty_values=(), orderable=False)


class EnrolmentTable(Table):
    location = LinkColumn("Location", "location__name")
    account = Column("Account number", "location__account_number")
    csp = Column("CSP", "location__csp__name", only_for=[Role.PJM])
    zone = Column("Zone", "location__zone__code")
    delivery_year = TextColumn(year_label, "Delivery Year")
    committed_watts = ScaledColumn(6, 3, verbose_name="Committed (MW)")
    hours = rated_column("Called hours")
    delivered = rated_column("Delivered (MWh)")
    rating = rated_column("Rating (%)")
    lacking = rated_column("Days lacking data")

    def prepare(self, records: Sequence[Any]) -> None:
        self.ratings = {
            pk: (rated.rating, rated.days_lacking)
            for batch in chunked(records, CHUNK)
            for pk, rated in rate_enrolments(batch, self.by.today).items()
        }

    def render_hours(self, record: ShavingEnrolment) -> int:
        return self.ratings[record.pk][0].hours

    def render_lacking(self, record: ShavingEnrolment) -> int:
        return self.ratings[record.pk][1]

    def value_delivered(self, record: ShavingEnrolment) -> Decimal:
        return from_millionths(self.ratings[record.pk][0].delivered_wh)

    def render_delivered(self, record: ShavingEnrolment) -> str:
        return format_trimmed(self.value_delivered(record), 6)

    def value_rating(self, record: ShavingEnrolment) -> Decimal | None:
        share = self.ratings[record.pk][0].millionths
        return None if share is None else from_millionths(share).scaleb(2)

    def render_rating(self, record: ShavingEnrolment) -> str:
        return percentage(self.ratings[record.pk][0].millionths) or "—"


class Enrolments(YearlyListPage):
    template_name = "compliance/peaks/shavings.html"
    model = ShavingEnrolment
    roles = ROLES
    related = ("location__csp", "location__zone")
    table_class = EnrolmentTable
    filterset_class = YearlyFilterSet
    title = "Peak Shaving"
    intro = "Peak Shaving Adjustment customers, rated on what they delivered against the CBL when called."
    buttons = [("Enrol a location", "shaving-add", ROLES)]
    imports = ["peak-shaving-enrolments"]
    empty = "No location is enrolled. Enrol one with the MW that it commits."


class EnrolmentPage(DetailPage):
    """This page shows a rating. `?day=` chooses the called day whose baseline is drawn."""

    template_name = "compliance/peaks/shaving.html"
    model = ShavingEnrolment

    def get_extra_context(self) -> dict[str, object]:
        rated = rate_enrolments([self.object], self.by.today)[self.object.pk]
        return {
            "rated": rated,
            "percentage": percentage(rated.rating.millionths),
            "lines": hourly_lines(rated),
            "to_come": [(day, describe_hours(hours)) for day, hours in rated.to_come.items()],
            "may_write": self.by.may_write_as(*ROLES)
            and not services.terms_are_fixed(self.by, [self.object]),
            **self.baseline(rated),
        }

    def baseline(self, rated: RatedEnrolment) -> dict[str, Any]:
        if not rated.days:
            return {}
        asked = self.request.GET.get("day", str(rated.days[-1].day))
        shown = next((day for day in rated.days if str(day.day) == asked), None)
        if shown is None:
            raise NotFound("It was not called on that day.")
        explained = rules_on(shown.day).explain_baseline(shown.trace)
        return {
            "shown": shown,
            "baseline": explained,
            "chart": day_chart(self.object.location, shown, explained),
        }


class EnrolmentFormPage(FormPage):
    model = ShavingEnrolment
    form_class = forms.EnrolmentForm
    title = "Enrol a location for Peak Shaving"
    object_title = "Edit {object}"
    intro = "Once it has been called, only PJM can change its terms."


class Withdrawal(RemovalPage):
    model = ShavingEnrolment
    intro = (
        "The enrolment and its rating are removed, and the location's page keeps a note of it. "
        "Once it has been called, only PJM can do this."
    )
    button = "Withdraw"

    def act(self) -> str:
        services.withdraw(self.by, self.object)
        return "Withdrawn."


def withdrawals_of_location(by: Actor, location: Location) -> dict[str, object] | None:
    if not by.has_role(*ROLES):
        return None
    entries = HistoryEntry.objects.filter(subject_id=services.withdrawals_id(location))
    history = list(entries.select_related("user", "organisation"))
    return {"history": history} if history else None


class CallTable(Table):
    day = DayColumn("Operating day")
    zone = Column(order_by="zone__code")
    location = Column(order_by="location__name")
    hours_text = Column("Hours", orderable=False)
    removal = RemovalColumn("shaving-call-cancel", "Cancel")


class Calls(ListPage):
    model = ShavingCall
    roles = ROLES
    related = ("zone", "location")
    table_class = CallTable
    filterset_class = forms.CallFilter
    title = "Called hours"
    intro = "The hours in which PJM called on enrolled locations to shave their load."
    buttons = [("Record a call", "shaving-call-add", [Role.PJM])]
    imports = ["peak-shaving-calls"]
    empty = "No calls yet. PJM's staff record them, for a zone or for one location."


class CallFormPage(FormPage):
    form_class = forms.CallForm
    title = "Record a Peak Shaving call"
    intro = "It replaces any for the same zone or location and day. The CSPs of those enrolled are told."


class Cancellation(RemovalPage):
    model = ShavingCall
    roles = [Role.PJM]
    intro = "These hours leave the ratings, and the CSPs are told."
    button = "Cancel the call"

    def act(self) -> str:
        services.cancel_call(self.by, self.object)
        return "Cancelled."
