"""Uploads in a bucket, where a file has no path on any machine. S3 is mocked in this process."""

import boto3
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.uploadedfile import SimpleUploadedFile
from moto import mock_aws

from config.storage import upload_storage
from metering.models import ReadingDay

READINGS = b"timestamp,kwh\n2026-05-29T14:00:00-04:00,5\n2026-05-29T15:00:00-04:00,6\n"


@pytest.fixture
def bucket(settings, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with mock_aws():
        settings.STORAGES = settings.STORAGES | {"default": upload_storage("s3://shared/negawatt")}
        yield boto3.resource("s3", region_name="us-east-1").create_bucket(Bucket="shared")


def test_a_file_goes_to_the_bucket_is_imported_from_it_and_comes_back_as_an_attachment(world, bucket):
    api, file = world.api("csp"), SimpleUploadedFile("readings.csv", READINGS)
    body = {"file": file, "location": world.location().pk, "stamps": "beginning", "import_now": True}
    upload = api.post("/api/v1/meter-uploads/", body, format="multipart").json()
    world.work()
    assert ReadingDay.objects.count() == 1
    assert [(one.key.split("/")[:2], one.size) for one in bucket.objects.all()] == [
        (["negawatt", "upload"], len(READINGS))
    ]
    download = api.get(f"/api/v1/uploads/{upload['id']}/file/")
    assert (download.getvalue(), download["Content-Disposition"]) == (
        READINGS,
        'attachment; filename="readings.csv"',
    )


def test_an_unknown_kind_of_storage_is_refused():
    with pytest.raises(ImproperlyConfigured, match="NEGAWATT_UPLOADS"):
        upload_storage("ftp://files/uploads")
