"""Show the guided registration form, and redraw its parts as it is filled in."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render

from core.web.forms import ServiceForm
from core.web.views import FormPage
from registrations.enrollment.forms import RegistrationForm
from registrations.enrollment.nominations import calculate_nominations
from registrations.enrollment.review.dates import submission_date_of
from registrations.enrollment.review.qualification import Outcome, check_listings
from registrations.enrollment.terms import PER_LOCATION
from registrations.fields import next_delivery_year
from registrations.locations.peak_loads import peak_load_changes
from registrations.locations.selectors import peak_loads_on
from registrations.models import Location, Registration
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY


class RegistrationFormPage(FormPage):
    """This page drafts a registration. An htmx request saves nothing, and gets the checklist or the rows."""

    template_name = "registrations/guided.html"
    model = Registration
    form_class = RegistrationForm
    title = "New registration"
    object_title = "Edit {object}"
    intro = "Choose the program and a location, and you can save. Whatever else is missing can wait."
    done = "The draft is saved."

    def get_form(self, *bound: Any) -> ServiceForm:
        form: Any = super().get_form(*bound)
        # In a long list the chosen ones would be out of sight.
        locations = form.fields["locations"]
        is_chosen = Case(When(pk__in=form.location_ids, then=0), default=1)
        if form.location_ids:
            locations.queryset = locations.queryset.order_by(is_chosen, "name", "id")
        products = form.fields["product"]
        products.label_from_instance = lambda product: f"{product} ({product.windows_by_year})"
        if len(offered := products.queryset[:2]) == 1:
            form.initial["product"] = form.initial.get("product") or offered[0]
        return form

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not request.htmx:  # type: ignore[attr-defined]
            return super().post(request, *args, **kwargs)
        form = self.get_form(request.POST)
        if request.htmx.target == "pledges":  # type: ignore[attr-defined]
            return render(
                request, "registrations/guided_pledges.html", {"rows": self._rows(self._carried_over(form))}
            )
        return render(request, "registrations/guided_preview.html", self._preview(form))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = context["form"]
        filled = (
            form
            if form.is_bound
            else RegistrationForm.from_values(self.request.GET, by=self.by, instance=self.object)
        )
        return super().get_context_data(rows=self._rows(form), **self._preview(filled), **context)

    def _carried_over(self, form: Any) -> ServiceForm:
        """Rebind the form so that typed values stay with their location as the selection changes.

        The fields of a lone location have no suffix, so their names change when a second one is chosen.
        """
        sent = self.request.POST
        data = QueryDict(mutable=True)
        data.update(sent)
        for name in PER_LOCATION:
            typed = {str(pk): sent.get(f"{name}.{pk}", "") for pk in form.location_ids}
            typed[sent.get("lone", "")] = sent.get(name, "")
            for pk in form.location_ids:
                data[form.field_for(name, pk)] = typed[str(pk)]
        return self.get_form(data)

    def _rows(self, form: Any) -> list[dict[str, Any]]:
        try:
            year = form.fields["delivery_year"].clean(form["delivery_year"].value())
        except ValidationError:
            year = None
        _, stop = year_period(year or next_delivery_year(self.by))
        locations = list(Location.visible_to(self.user).filter(pk__in=form.location_ids))
        on_file = peak_loads_on([location.pk for location in locations], stop - ONE_DAY)
        rows = []
        for location in locations:
            fields = {name: form[form.field_for(name, location.pk)] for name in PER_LOCATION}
            for name, field in fields.items():
                field.field.widget.attrs["aria-label"] = f"{field.label} of {location.name}, in kW"
                watts = getattr(on_file.get(location.pk), name.replace("_kw", "_watts"), None)
                if watts is not None:
                    field.field.widget.attrs["placeholder"] = field.field.prepare_value(watts)
            rows.append({"location": location, "fields": fields})
        return rows

    def _preview(self, form: Any) -> dict[str, Any]:
        form.is_valid()
        mistakes = [
            f"{form[name].label}: {' '.join(texts)}"
            for name, texts in form.errors.items()
            if name in form.fields and name != "locations"
        ]
        if not form.cleaned_data.get("locations"):
            return {"mistakes": mistakes}
        draft = form.draft()
        case, listed = draft.registration, {draft.registration.pk: draft.listings}
        peak_loads = [new for _, new in peak_load_changes(self.by, draft.peaks)]
        nominations = calculate_nominations([case], listed, unsaved=peak_loads)
        checks = check_listings([case], listed, nominations, self.by)[case.pk]
        worst_first = [Outcome.FAILED, Outcome.WARNING, Outcome.PASSED]
        return {
            "mistakes": mistakes,
            "draft": case,
            "reduction_watts": sum(listing.location.reduction_watts for listing in draft.listings),
            "nomination": nominations.get(case.pk),
            "submit_by": case.delivery_year and submission_date_of(case.delivery_year, self.by),
            "checks": sorted(checks, key=lambda check: worst_first.index(check.outcome)),
            "failures": len(mistakes) + sum(check.has_failed for check in checks),
        }
