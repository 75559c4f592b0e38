from typing import Any, ClassVar

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.request import Request


class SchemaView(SpectacularAPIView):
    """Writing the schema takes seconds and anybody may ask, so each process writes each format once."""

    written: ClassVar[dict[str, bytes]] = {}

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        if renderer.format not in self.written:
            schema = self.generator_class().get_schema(request=None, public=True)
            self.written[renderer.format] = renderer.render(schema, renderer_context={})
        headers = {"Content-Disposition": f'inline; filename="Negawatt API.{renderer.format}"'}
        return HttpResponse(
            self.written[renderer.format], f"{renderer.media_type}; charset=utf-8", headers=headers
        )
