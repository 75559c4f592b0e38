import django_filters
from django.db.models import Q, QuerySet

from core.models import Job
from core.web.filters import SearchFilterSet
from metering.models import Upload


class UploadFilter(SearchFilterSet):
    searches = ["file_name"]
    status = django_filters.ChoiceFilter(label="Status", choices=Upload.STATUSES, method="with_status")

    class Meta:
        model = Upload
        fields = ["status"]

    def with_status(self, rows: QuerySet[Upload], name: str, status: str) -> QuerySet[Upload]:
        failed = Q(stage__in=Upload.AT_WORK, job__status=Job.Status.FAILED)
        left_so = [stage for stage, after in Upload.AFTER_FAILURE.items() if after == status]
        return rows.filter((failed & Q(stage__in=left_so)) | (~failed & Q(stage=status)))
