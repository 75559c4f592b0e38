from django.urls import reverse

from core.models import Role
from core.refusals import NotFound
from core.terms.services import describe_days
from core.web.views import FormPage, Page
from registrations.locations.selectors import reliances_on
from registrations.locations.terms.forms import LocationChangeForm, LocationWithdrawalForm
from registrations.locations.terms.timelines import TITLES, describe_entry, timelines_of
from registrations.models import Location, Registration


class LocationTermsPage(Page):
    model = Location

    @property
    def crumb(self) -> tuple[str, str]:
        return self.object.name, self.object.get_absolute_url()

    def approved_registrations(self) -> list[Registration]:
        reliances = sorted(reliances_on([self.object.pk])[self.object.pk], key=lambda reliance: reliance.stop)
        cases = dict.fromkeys(reliance.registration for reliance in reliances)
        return [case for case in reversed(cases) if case.status in Registration.APPROVED]


class LocationTimelinePage(LocationTermsPage):
    template_name = "core/timelines.html"
    roles = [Role.CSP, Role.EDC, Role.PJM]
    intro = "Settlements and earnings use the values of their own operating day."

    def get_title(self) -> str:
        return f"Timeline of {self.object.name}"

    def get_extra_context(self) -> dict[str, object]:
        change = ("Change or correct", reverse("location-change", args=[self.object.pk]))
        links = [change] if self.by.may_write_as(Role.CSP) else []
        return {"timelines": timelines_of(self.by, self.object), "links": links}


class LocationEntryPage(LocationTermsPage, FormPage):
    roles = [Role.CSP]

    def get_success_url(self, saved: Location) -> str:
        return reverse("location-timeline", args=[saved.pk])


class LocationChangePage(LocationEntryPage):
    template_name = "registrations/location_change.html"
    form_class = LocationChangeForm
    object_title = "Change or correct {object.name}"
    intro = "Give only what differs. Other days keep their values."


class LocationWithdrawalPage(LocationEntryPage):
    form_class = LocationWithdrawalForm
    title, button, done = "Withdraw an entry", "Withdraw it", "Withdrawn."

    def get_extra_context(self) -> dict[str, object]:
        asked = LocationWithdrawalForm(
            self.request.POST or self.request.GET, by=self.by, instance=self.object
        )
        if not asked.is_valid():
            raise NotFound("This location has no such entry.")
        entry, title = asked.found, TITLES[asked.cleaned_data["name"]]
        days = describe_days(entry.valid_from, entry.valid_to)
        intro = f"{title}: {describe_entry(entry)}, {days}. Those days go back to what held without it."
        return {"intro": intro}
