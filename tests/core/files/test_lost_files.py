"""The storage has lost a file, or this machine was given another folder than the rest."""

from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import Job
from metering.models import Upload

READINGS = b"timestamp,kwh\n2026-05-29T14:00:00-04:00,5\n"


def test_its_download_and_its_job_both_say_that_the_file_is_not_there(world):
    api = world.api("csp")
    body = {"file": SimpleUploadedFile("readings.csv", READINGS), "location": world.location().pk}
    upload = Upload.objects.get(pk=api.post("/api/v1/meter-uploads/", body, format="multipart").json()["id"])
    world.work()
    api.post(f"/api/v1/uploads/{upload.pk}/import/")
    upload.file.storage.delete(upload.file.name)
    download = api.get(f"/api/v1/uploads/{upload.pk}/file/")
    assert (download.status_code, "cannot find this file" in download.json()["detail"]) == (404, True)
    world.work()
    assert "cannot find this file" in Job.objects.get(status="failed").message
