"""Uploads in a bucket, where a file has no path on any machine. The S3 server is SeaweedFS."""

import os
from contextlib import contextmanager
from zipfile import ZipFile

import pytest
import time_machine
from botocore.endpoint import Endpoint
from botocore.exceptions import EndpointConnectionError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from config.environment.storage import upload_storage
from core.files.storage import fetch
from core.files.uploads.services import import_upload
from core.jobs.services import LEASE, MOST_ATTEMPTS, run_queued_jobs, sweep
from core.models import Job
from core.ops import health
from core.ops.backups import archive, restore
from core.ops.backups.backup import back_up
from core.refusals import StorageUnavailable
from metering.models import ReadingDay, Upload
from tests.metering.uploads.uploading import previewed, whole_day
from tests.s3_server import S3Server
from tests.servers import paused, wait_for

READINGS = b"timestamp,kwh\n2026-05-29T14:00:00-04:00,5\n2026-05-29T15:00:00-04:00,6\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with S3Server(tmp_path_factory.mktemp("s3")) as started:
        yield started


@pytest.fixture
def clock(clock):
    """The server refuses a request that was signed at another time than its own."""
    clock.move_to(time_machine.escape_hatch.time.time())
    return clock


@pytest.fixture
def use(server, settings, monkeypatch):
    def use_key(key, bucket_name="shared"):
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            monkeypatch.delenv(name)
        for name, value in server.environment(key).items():
            monkeypatch.setenv(name, value)
        settings.STORAGES = settings.STORAGES | {"default": upload_storage(f"s3://{bucket_name}/negawatt")}

    return use_key


@pytest.fixture
def bucket(server, use):
    use("writer")
    yield server.bucket
    for stored in server.bucket.objects.all():
        stored.delete()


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


@contextmanager
def outage(only=None):
    """Of every request to S3, or of one kind, which no real server can be made to fail alone."""
    send = Endpoint.make_request

    def fail(endpoint, operation, request):
        if only in (None, operation.name):
            raise EndpointConnectionError(endpoint_url=endpoint.host)
        return send(endpoint, operation, request)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Endpoint, "make_request", fail)
        yield


@pytest.fixture
def preview(world, bucket):
    return previewed(world, whole_day(5), world.location(), stamps="beginning")


@pytest.mark.parametrize("only", [None, "GetObject"])
def test_a_download_in_an_outage_says_so(world, preview, only):
    with outage(only):
        page = world.browser("csp").get(f"/uploads/{preview.pk}/file/")
        answer = world.api("csp").get(f"/api/v1/uploads/{preview.pk}/file/")
    assert (page.status_code, answer.status_code) == (503, 503)
    assert "out of reach" in page.text and "out of reach" in answer.json()["detail"]


@pytest.mark.parametrize("act", ["import", "discard", "preview"])
def test_an_act_on_a_preview_in_an_outage_changes_nothing_and_works_afterwards(world, preview, act):
    api, url = world.api("csp"), f"/api/v1/uploads/{preview.pk}/{act}/"
    with outage():
        assert api.post(url).status_code == 503
    assert Upload.objects.values_list("stage", "version").get() == ("ready", preview.version)
    assert api.post(url).status_code in (200, 202)


def test_a_queued_import_outlasts_an_outage(world, preview):
    job = import_upload(world.by("csp"), preview).job
    with outage("GetObject"):
        world.work()
    assert (Job.objects.get(pk=job.pk).status, ReadingDay.objects.count()) == ("running", 0)
    sweep(later := world.now + 2 * LEASE)
    run_queued_jobs(later)
    assert (Job.objects.get(pk=job.pk).status, ReadingDay.published().count()) == ("done", 1)


def test_an_import_that_an_outage_outlasts_says_why_it_waits_and_why_it_failed(world, preview):
    job = import_upload(world.by("csp"), preview).job
    with outage():
        for attempt in range(MOST_ATTEMPTS):
            sweep(later := world.now + 2 * attempt * LEASE)
            run_queued_jobs(later)
            job.refresh_from_db()
            assert "storage" in job.message
    assert (job.status, job.attempts) == ("failed", MOST_ATTEMPTS)


def test_a_spreadsheets_form_comes_back_with_the_reason(world, bucket):
    with outage():
        page = world.browser("csp").post(
            "/imports/locations/", {"file": SimpleUploadedFile("a.csv", READINGS)}
        )
    assert page.status_code == 507
    assert "could not store the file" in page.text and "Check the file" in page.text


def test_a_backup_in_an_outage_is_refused_and_leaves_no_file(committed_world, bucket, tmp_path):
    world = committed_world
    previewed(world, whole_day(5), world.location(), stamps="beginning")
    (folder := tmp_path / "backups").mkdir()
    with outage("GetObject"), pytest.raises(StorageUnavailable):
        back_up(folder / "backup.zip", world.now)
    assert not list(folder.iterdir())


@pytest.mark.parametrize("only", [None, "PutObject"])
def test_restoring_a_file_in_an_outage_is_refused(bucket, tmp_path, only):
    with ZipFile(tmp_path / "backup.zip", "w") as zipped:
        zipped.writestr(archive.upload_entry("upload/ab/abc"), READINGS)
        with outage(only), pytest.raises(StorageUnavailable):
            restore._store(zipped, "upload/ab/abc")


def test_a_file_that_goes_in_several_parts_comes_back_whole(bucket):
    content = os.urandom(9_000_000)  # boto sends parts of 8 MiB.
    with fetch(default_storage.save("large", ContentFile(content))) as stored:
        assert stored.read() == content
    assert bucket.Object("negawatt/large").e_tag.endswith('-2"')


def storage_check():
    return Client().get("/healthz/all").json()["checks"]["storage"]


def test_the_health_check_leaves_nothing_in_the_bucket(db, bucket):
    assert (storage_check()["ok"], list(bucket.objects.all())) == (True, [])


@pytest.mark.parametrize(
    ("key", "bucket_name"), [("reader", "shared"), ("stranger", "shared"), ("writer", "missing")]
)
def test_where_an_upload_is_refused_the_health_check_fails(world, use, key, bucket_name):
    use(key, bucket_name)
    body = {"file": SimpleUploadedFile("readings.csv", READINGS), "location": world.location().pk}
    answer = world.api("csp").post("/api/v1/meter-uploads/", body, format="multipart")
    assert (answer.status_code, Upload.objects.count(), storage_check()["ok"]) == (507, 0, False)


def test_health_does_not_wait_for_a_silent_server_and_a_load_balancer_does_not_ask_it(
    db, server, bucket, monkeypatch
):
    with paused(server.process), monkeypatch.context() as patch:
        patch.setattr(health, "PATIENCE_SECONDS", 0.1)
        assert "storage" not in Client().get("/healthz").json()["checks"]
        assert (storage_check()["ok"], "has not answered" in storage_check()["detail"]) == (False, True)
    wait_for(lambda: storage_check()["ok"])
