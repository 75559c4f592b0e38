from typing import Any

from django.http import HttpRequest, HttpResponse

from core.web.views import FormPage, Page
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage
from registrations.enrollment.visibility.suppliers import restate_locations
from registrations.locations.readings import selectors
from registrations.locations.readings.forms import MeterUploadForm, ReadingCorrectionForm
from registrations.models import Location


class MeterUploadPage(FileFormPage):
    template_name = "registrations/meter_upload.html"
    form_class = MeterUploadForm
    title = "Upload meter data"
    intro = (
        "One meter or thousands, in whatever layout. You see how it was understood before anything is stored."
    )


class MeterTemplate(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return selectors.template_response()


class ReadingsPage(SeriesPage):
    model = Location
    object_title = "Meter data of {object.name}"

    @property
    def crumb(self) -> tuple[str, str]:
        return "Location", self.object.get_absolute_url()

    def get_object(self, pk: Any) -> Location:
        restate_locations(self.by, [location := super().get_object(pk)])
        return location

    def get_series(self) -> list[StoredSeries]:
        return [selectors.limit_to_visible_days(self.by, self.object, selectors.readings_of(self.object))]

    def get_extra_context(self) -> dict[str, object]:
        return {"correction_url": selectors.correction_url(self.by, self.object)}


class ReadingCorrectionPage(FormPage):
    form_class = ReadingCorrectionForm
    title = "Correct a reading"
    intro = (
        "The old value stays readable, and you can take the correction back. For many hours, upload a file."
    )
    button = "Correct it"
    done = "The correction is on its way."
