from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator

from core.db.bulk import among
from core.models import HistoryEntry, Role, User
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, DueColumn, ScaledColumn, StatusColumn
from core.web.views import DetailPage, FormPage
from registrations.changes.corrections.forms import CorrectionForm
from registrations.enrollment.forms import RegistrationFilter
from registrations.enrollment.nominations import Nomination, calculate_nominations
from registrations.enrollment.review.dates import deadline_warnings
from registrations.enrollment.review.deadlines import PENDING
from registrations.enrollment.review.qualification import check_registrations
from registrations.enrollment.selectors import enrolments_on, listings_of, methods_on
from registrations.enrollment.visibility import suppliers
from registrations.locations.selectors import locations_as_of, loss_factors_on
from registrations.models import Enrolment, Evidence, Location, Registration, RegistrationChange
from tariff.baselines import METHODS
from tariff.rulesets import rules_on

LOCATIONS_ON_A_PAGE = 100


class RegistrationTable(suppliers.RestatedTable):
    restated = ["reduction_watts", "status"]

    name = Column("Registration", linkify=True)
    program = Column("Program", "program_title", order_by=("program", "option"))
    csp = Column("CSP", only_for=[Role.PJM, Role.EDC, Role.LSE])
    edc = Column("EDC", only_for=[Role.PJM, Role.CSP, Role.LSE])
    reduction_watts = ScaledColumn(3, verbose_name="Reduction (kW)")
    summer_watts = ScaledColumn(3, verbose_name="Nominated, summer (kW)", only_for=[Role.CSP, Role.EDC])
    start = DayColumn("First day")
    status = StatusColumn()
    due = DueColumn("Deadline")

    def prepare(self, records: Sequence[Registration]) -> None:
        suppliers.restate_registrations(self.by, records)


class Registrations(ListPage):
    model = Registration
    related = ["csp", "edc"]
    table_class = RegistrationTable
    filterset_class = RegistrationFilter
    title = "Registrations"
    template_name = "registrations/registrations.html"
    buttons = [
        ("New registration", "registration-add", [Role.CSP]),
        ("Renew", "registration-renew", [Role.CSP]),
    ]
    imports = ["registrations", "decisions", "approved-registrations"]
    empty = "No registrations yet. A CSP adds a customer and a location, then registers the location."


def reported_mistake(case: Registration, reader: User) -> str:
    """Give the comment of the report that waits for PJM, if the reader may see one."""
    report = (
        HistoryEntry.of(case, reader).filter(act="report_mistake").last() if case.awaits_correction else None
    )
    return report.comment if report else ""


class RegistrationPage(DetailPage):
    model = Registration

    def get_object(self, pk: Any) -> Registration:
        suppliers.restate_registrations(self.by, [case := super().get_object(pk)])
        return case

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case = self.object
        day = case.day_nearest(self.by.today)
        is_approved = case.status in Registration.APPROVED
        locations = self._locations(day, is_approved)
        nomination = self._nomination(day, is_approved)
        lines = nomination.lines if nomination else []
        if self.page.has_other_pages():
            by_location = {line.location.pk: line for line in lines}
            lines = [by_location[location.pk] for location, *_ in locations if location.pk in by_location]
        # A check can name any of the locations, and other registrations of the CSP.
        sees_checks = self.user.role in (Role.CSP, Role.PJM)
        is_open = not is_approved and case.status != Registration.Status.WITHDRAWN
        seen = Registration.visible_to(self.user)
        context = super().get_context_data(
            reported=reported_mistake(case, self.user),
            windows=case.product and case.product.windows_under(rules_on(case.start or day)),
            locations=locations,
            page=self.page,
            nomination=nomination,
            nominated=lines,
            checks=check_registrations([case], self.by)[case.pk] if sees_checks and is_open else [],
            warnings=deadline_warnings(case, self.by) if case.status in PENDING else [],
            method=METHODS[methods_on([case.pk], day)[case.pk]],
            evidence=Evidence.visible_to(self.user).filter(pk=case.evidence_id).first(),
            changes=RegistrationChange.visible_to(self.user).filter(registration=case),
            predecessor=seen.filter(pk=case.renewed_from_id).first(),
            successor=seen.filter(renewed_from=case).first(),
            may_change=is_approved and case.start != case.stop and self.by.may_write_as(Role.CSP),
            may_correct=is_approved and case.start != case.stop and self.by.may_write_as(Role.PJM),
            **context,
        )
        # An approved one waits only for a mistake that its CSP has reported to PJM in private.
        return context | {"wait": None} if is_approved and not sees_checks else context

    @cached_property
    def page(self) -> Page:
        """Page the ids of the locations that it lists, or that it has held since it was approved."""
        case = self.object
        ids = set(case.listings.values_list("location", flat=True))
        if case.status in Registration.APPROVED:
            unlisted = case.enrolments.exclude(location__in=among(ids))
            ids |= {row.location_id for *_, row in Enrolment.periods(unlisted)}
        if case.supplied_periods is not None:
            ids = set(case.supplied_periods)
        seen = Location.visible_to(self.user).filter(pk__in=among(ids)).values_list("pk", flat=True)
        return Paginator(list(seen), LOCATIONS_ON_A_PAGE).get_page(self.request.GET.get("page"))

    def _nomination(self, day: date, is_approved: bool) -> Nomination | None:
        case = self.object
        if not case.is_capacity:
            return None
        members: Any = enrolments_on([case.pk], day) if is_approved else {}
        return calculate_nominations([case], members if members.get(case.pk) else listings_of([case]), day)[
            case.pk
        ]

    def _locations(self, day: date, is_approved: bool) -> list[tuple[Location, int, list[str]]]:
        """List the page's locations, each with its loss factor and any periods narrower than the whole."""
        case, periods, ids = self.object, defaultdict(list), list(self.page)
        enrolments = case.enrolments.filter(location__in=among(ids))
        for first, stop, row in Enrolment.periods(enrolments) if is_approved else ():
            periods[row.location_id].append(case.describe_part(first, stop))
        if case.supplied_periods is not None:
            return suppliers.supplied_locations({pk: case.supplied_periods[pk] for pk in ids}, case, day)
        locations = locations_as_of(ids, day)
        factors = loss_factors_on(ids, day)
        return [
            (location, factors[location.pk], list(filter(None, periods[location.pk])))
            for location in locations
        ]


class CorrectionPage(FormPage):
    model = Registration
    form_class = CorrectionForm
    object_title = "Correct {object}"
    intro = (
        "Give its terms as they should have been all along. The CSP and the EDC are told, and its "
        "nomination, settlements and capacity results follow."
    )
    button = "Correct"
    done = "It is corrected."

    def get_extra_context(self) -> dict[str, object]:
        reported = reported_mistake(self.object, self.user)
        return {"intro": f"{self.intro} Its CSP reported: “{reported}”"} if reported else {}
