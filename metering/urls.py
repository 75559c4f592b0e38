from django.urls import path

from core.web.views import DownloadPage
from metering.models import Upload
from metering.uploads import views
from metering.uploads.api import UploadResource

urlpatterns = [
    path("uploads/", views.Uploads.as_view(), name="upload-list"),
    path("uploads/<uuid:pk>/", views.UploadPage.as_view(), name="upload-detail"),
    path("uploads/<uuid:pk>/file/", DownloadPage.as_view(model=Upload), name="upload-download"),
    path("uploads/<uuid:pk>/take-back/", views.TakeBackPage.as_view(), name="upload-take-back"),
    path("uploads/<uuid:pk>/restore/", views.RestorePage.as_view(), name="upload-restore"),
]

resources = {"uploads": UploadResource}
