from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request

from metering.models import Upload
from metering.uploads.api import UploadsOfKind
from registrations.locations.readings.forms import DirectMeterUploadForm, ReadingCorrectionForm
from registrations.locations.readings.selectors import template_response


class ReadingCorrectionResource(UploadsOfKind):
    """Corrections of one hour. Each is an upload, so follow it or take it back under `uploads/{id}/`."""

    kind = Upload.Kind.CORRECTION
    create_form = ReadingCorrectionForm


class MeterUploadResource(UploadsOfKind):
    """Meter files. Post one as multipart form data, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.METER
    create_form = DirectMeterUploadForm

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False)
    def template(self, request: Request) -> HttpResponse:
        """A blank file to fill in."""
        return template_response()
