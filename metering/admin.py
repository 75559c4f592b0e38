from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from core.actors import Actor
from core.web.admin_bases import ReadOnlyAdmin
from metering.models import Upload


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ["file_name", "kind", "organisation", "uploaded_at", "status", "published_at"]
    list_filter = ["kind", "stage"]
    list_select_related = ["organisation", "job"]
    search_fields = ["file_name", "sha256", "organisation__name"]
    # The file itself is on the upload's own page, behind "View on site".
    exclude = ["file", "report"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return Upload.visible_to(Actor.of(request).user)
