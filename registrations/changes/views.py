from typing import Any

from django.db.models import Q

from core.models import Role
from core.refusals import Conflict
from core.web.forms import ServiceForm
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, DueColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.changes.forms import VALUES, ChangeFilter, ChangeForm
from registrations.enrollment.terms import PLEDGES, pledges_of
from registrations.locations.selectors import loss_factors_on, peak_loads_on
from registrations.locations.terms.forms import show_current_values
from registrations.models import Evidence, Location, Registration, RegistrationChange
from tariff.hours import ONE_DAY
from tariff.numbers import format_trimmed, from_scaled


class ChangeTable(Table):
    name = Column("Registration", "registration__name", linkify=True)
    kind = Column()
    csp = Column("CSP", "registration__csp", only_for=[Role.PJM, Role.EDC])
    start = DayColumn("From")
    status = StatusColumn()
    due = DueColumn("Deadline")


class Changes(ListPage):
    model = RegistrationChange
    related = ("registration__csp",)
    roles = [Role.CSP, Role.EDC, Role.PJM]
    table_class = ChangeTable
    filterset_class = ChangeFilter
    title = "Changes to registrations"
    intro = "A confirmed registration's locations and their values change only after the EDC's review."
    empty = "No changes yet. A CSP asks for one on a confirmed registration's page."


class ChangePage(DetailPage):
    template_name = "registrations/change.html"
    model = RegistrationChange

    def get_extra_context(self) -> dict[str, object]:
        lines = self.object.lines.select_related("location__customer", "lse", "node", "old_lse", "old_node")
        return {
            "lines": lines,
            "evidence": Evidence.visible_to(self.user).filter(pk=self.object.evidence_id).first(),
        }


class ChangeFormPage(FormPage):
    model = Registration
    roles = [Role.CSP]
    form_class = ChangeForm
    object_title = "Ask for a change to {object}"
    intro = "Give only what differs. It goes to the EDC, and the old values hold until it is confirmed."
    button = "Send for review"
    done = "It has gone for review."

    def get_form(self, *bound: Any) -> ServiceForm:
        case = self.object
        first_day = max(case.start, min(self.by.today + ONE_DAY, case.last_day or self.by.today + ONE_DAY))
        form = ChangeForm(*bound, by=self.by, initial={"registration": case.pk, "first_day": first_day})
        if case.status not in Registration.APPROVED:
            raise Conflict(
                f"Only a confirmed registration is changed this way. {case.workflow.sentence(case)}"
            )
        self._limit_fields(form, case)
        return form

    def _limit_fields(self, form: Any, case: Registration) -> None:
        visible, fields = Location.visible_to(self.user), form.fields
        members = visible.filter(pk__in=case.enrolments.values("location"))
        fields["location"].queryset = members
        fields["remove_locations"].queryset = members
        alike = visible.filter(edc=case.edc_id, zone=case.zone_id)
        priced_alike = Q(node=case.node_id) | Q(next_change_on__isnull=False)
        fields["add_locations"].queryset = alike.filter(priced_alike).exclude(registrations=case)
        unused = {term.name for term in PLEDGES if term not in pledges_of(case)}
        unused |= set() if case.is_capacity else {"plc_kw", "wpl_kw"}
        is_closed = case.cut_off and case.cut_off < self.by.today and self.by.heeds_deadlines
        if is_closed or not fields["add_locations"].queryset.exists():
            unused |= {"add_locations", *(term.name for term in PLEDGES)}
        if len(members) > 1:
            fields["pricing_point"].help_text += " It applies to all the locations."
        if len(members) == 1:
            unused |= {"location", *(["remove_locations"] if "add_locations" in unused else [])}
            self._state_old_values(fields, members[0], form.initial["first_day"])
        form.left_out = unused

    def _state_old_values(self, fields: dict[str, Any], location: Location, day: Any) -> None:
        peak = peak_loads_on([location.pk], day).get(location.pk)
        old = (
            loss_factors_on([location.pk], day)[location.pk],
            peak and peak.plc_watts,
            peak and peak.wpl_watts,
        )
        for name, value in zip(VALUES, old, strict=True):
            if isinstance(value, int):
                shown = format_trimmed(from_scaled(value, fields[name].places))
                fields[name].help_text = f"It is {f'{shown} {fields[name].unit}'.strip()} now."
        show_current_values(fields, location)
