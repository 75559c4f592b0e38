from django.urls import path

from core.views.base import DownloadPage
from metering.api.uploads import UploadResource
from metering.models import Upload
from metering.views import uploads

urlpatterns = [
    path("uploads/", uploads.Uploads.as_view(), name="upload-list"),
    path("uploads/<uuid:pk>/", uploads.UploadPage.as_view(), name="upload-detail"),
    path("uploads/<uuid:pk>/file/", DownloadPage.as_view(model=Upload), name="upload-download"),
    path("uploads/<uuid:pk>/take-back/", uploads.TakeBackPage.as_view(), name="upload-take-back"),
    path("uploads/<uuid:pk>/restore/", uploads.RestorePage.as_view(), name="upload-restore"),
]

resources = {"uploads": UploadResource}
