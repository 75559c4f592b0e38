from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes

from core.api.actions import get_action
from metering.models import Upload
from metering.uploads.api import UploadsOfKind
from registrations.locations.readings.forms import DirectMeterUploadForm, ReadingCorrectionForm
from registrations.locations.readings.selectors import template_response


class ReadingCorrectionResource(UploadsOfKind):
    """Each of these corrects one hour. It is an upload: follow it or take it back at `uploads/{id}/`."""

    kind = Upload.Kind.CORRECTION
    create_form = ReadingCorrectionForm


class MeterUploadResource(UploadsOfKind):
    """These are meter files. Post one as multipart form data, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.METER
    create_form = DirectMeterUploadForm

    @get_action({(200, "text/csv"): OpenApiTypes.STR}, detail=False)
    def template(self) -> HttpResponse:
        """Download a blank meter file to fill in."""
        return template_response()
