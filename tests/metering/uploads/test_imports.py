"""All of a file or none, as versions, whatever happens to the worker."""

from datetime import date, timedelta

import pytest

from core.files.tabular import limits
from core.files.uploads import services
from core.files.uploads.jobs import import_file
from core.jobs import services as jobs
from core.models import InputChange, Job
from core.refusals import Conflict, Invalid
from metering.models import ReadingDay, Upload
from metering.series import services as series
from metering.series.services import Difference, read_series
from metering.uploads import kinds
from registrations.locations.readings.services import import_meter_file
from registrations.locations.readings.uploads import Readings
from tariff.hours import ONE_DAY, hours_of
from tests.metering.uploads.uploading import (
    DAY,
    accounts,
    answered,
    confirmed,
    file_of,
    finished,
    hourly,
    imported,
    previewed,
    stored_kwh,
    whole_day,
)


class Killed(BaseException):
    """Nothing handles it, as nothing handles a kill."""


@pytest.fixture
def two(world, monkeypatch):
    """Two locations, each written in a transaction of its own."""
    monkeypatch.setattr(series, "SERIES_IN_A_BATCH", 1)
    return world.location(account_number="01"), world.location(account_number="02")


def before_second_write(monkeypatch, interrupt):
    write, calls = Difference.write, []

    def interrupted(self, upload):
        calls.append(self)
        if len(calls) == 2:
            interrupt()
        return write(self, upload)

    monkeypatch.setattr(Difference, "write", interrupted)


def raising(error):
    def interrupt(*arguments):
        raise error

    return interrupt


def test_a_preview_stores_no_reading_and_says_which_hours_would_change(world):
    location = world.location()
    imported(world, hourly({0: 10, 1: 11, 2: 12}), location)
    upload = previewed(world, hourly({1: 11, 2: 20.5, 3: 13, 4: 14}), location)
    assert [upload.report[count] for count in ("added", "corrected", "unchanged")] == [2, 1, 1]
    assert upload.report["corrections"] == [
        {"series": str(location), "when": "2026-05-20 HE3", "stored": "12", "in_file": "20.5"}
    ]
    assert stored_kwh(location) == [10, 11, 12]
    assert confirmed(world, upload).status == "imported"
    assert stored_kwh(location) == [10, 11, 20.5, 13, 14]


def test_a_preview_finds_gaps_spikes_and_flat_runs(world):
    kwh = dict.fromkeys(range(13), 50) | {hour: 40 + hour for hour in range(13, 24) if hour not in (15, 16)}
    quality = previewed(world, hourly(kwh | {20: 900}), world.location()).report["quality"]
    found = {name: [(run["when"], run["hours"]) for run in one["longest"]] for name, one in quality.items()}
    assert found == {
        "gaps": [("2026-05-20 HE16", 2)],
        "spikes": [("2026-05-20 HE21", 1)],
        "flat_runs": [("2026-05-20 HE1", 13)],
    }


def test_a_large_file_is_previewed_by_the_worker(world, monkeypatch):
    monkeypatch.setattr(kinds, "BYTES_READ_AT_ONCE", 100)
    upload = previewed(world, whole_day(5), world.location())
    assert upload.status == "reading"
    assert "<progress" in world.browser("csp").get(upload.get_absolute_url()).text
    assert finished(world, upload).report["added"] == 24


def test_an_incomplete_hour_is_not_stored(world):
    location = world.location()
    rows = [f"{DAY} {quarter // 4:02}:{quarter % 4 * 15:02},2" for quarter in range(12) if quarter != 5]
    imported(world, file_of("Start,kWh", rows), location)
    assert stored_kwh(location) == [8, 8]


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2025, 11, 2), 25)])
def test_a_day_on_which_the_clocks_change_keeps_each_of_its_hours(world, day, hours):
    location = world.location()
    three_days = [hour for offset in (-1, 0, 1) for hour in hours_of(day + timedelta(days=offset))]
    imported(
        world,
        file_of("Start,kWh", [f"{h.start.isoformat()},{n}" for n, h in enumerate(three_days)]),
        location,
    )
    assert stored_kwh(location, day) == list(range(24, 24 + hours))


def test_meters_with_different_days_are_written_in_one_batch(world):
    early, late = world.location(account_number="01"), world.location(account_number="02")
    rows = [
        f"{n},{DAY + d * ONE_DAY} {h:02}:00,{d}"
        for n, d in [("01", 1), ("01", 3), ("02", 2)]
        for h in range(24)
    ]
    upload = import_meter_file(world.by("csp"), file_of("Account,Start,kWh", rows))
    jobs.run_job(upload.job_id, world.now)
    assert (stored_kwh(early, DAY + 3 * ONE_DAY), stored_kwh(late, DAY + 2 * ONE_DAY)) == ([3] * 24, [2] * 24)
    changes = InputChange.objects.values_list("keys", "first_day", "stop_day", "cause")
    assert {(key, *rest) for keys, *rest in changes for key in keys} == {
        (str(early.meter_id), date(2026, 5, 21), date(2026, 5, 24), "Meter data was uploaded"),
        (str(late.meter_id), date(2026, 5, 22), date(2026, 5, 23), "Meter data was uploaded"),
    }


def test_the_same_file_twice_changes_nothing(world):
    location = world.location()
    imported(world, whole_day(5), location)
    again = imported(world, whole_day(5), location)
    assert again.outcome.startswith("Nothing changed")
    assert (ReadingDay.objects.count(), Job.objects.filter(kind="recalculate").count()) == (1, 1)


def test_a_job_that_runs_again_after_publishing_does_nothing(world):
    location = world.location()
    first = imported(world, whole_day(5), location)
    imported(world, whole_day(6), location)
    Job.objects.filter(pk=first.job_id).update(status="queued")
    assert finished(world, first).status == "imported"
    assert (stored_kwh(location), ReadingDay.objects.count()) == ([6] * 24, 2)


def test_nobody_sees_an_import_that_is_half_written(world, two, monkeypatch):
    seen = []
    before_second_write(monkeypatch, lambda: seen.append((ReadingDay.objects.count(), stored_kwh(two[0]))))
    imported(world, accounts({"01": 1, "02": 2}))
    assert seen == [(1, [])]
    assert [stored_kwh(one) for one in two] == [[1] * 24, [2] * 24]


def test_an_import_that_fails_as_it_publishes_leaves_nothing_and_can_be_tried_again(world, two, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Readings, "publish", raising(RuntimeError()))
        upload = imported(world, accounts({"01": 1, "02": 2}))
    assert (upload.status, upload.published_at, ReadingDay.objects.count()) == ("failed", None, 0)
    assert world.api("csp").get("/api/v1/uploads/?status=failed").json()["results"][0]["id"] == str(upload.pk)
    assert confirmed(world, answered(world, upload)).report["added"] == 48


def test_a_killed_workers_rows_never_show_not_even_through_a_later_row(world, two, monkeypatch):
    before_second_write(monkeypatch, raising(Killed()))
    killed = import_meter_file(world.by("csp"), accounts({"01": 1, "02": 2}))
    with pytest.raises(Killed):
        world.work()
    assert ReadingDay.objects.count() == 1
    jobs.sweep(world.now + 2 * jobs.LEASE)

    between = import_meter_file(world.by("csp"), whole_day(7, DAY + ONE_DAY), two[0])
    jobs.run_job(between.job_id, world.now)
    period = (ReadingDay, [two[0].meter_id], DAY, DAY + 2 * ONE_DAY)
    through = int(read_series(*period).newest_rows[0])

    assert finished(world, killed).status == "imported"
    assert stored_kwh(two[0]) == [1] * 24
    assert read_series(*period, through).loads.present.sum(axis=2).tolist() == [[0, 24]]


def test_an_attempt_that_was_given_up_for_dead_writes_nothing(world):
    upload = import_meter_file(world.by("csp"), whole_day(5), world.location())
    Job.objects.filter(pk=upload.job_id).update(status="running", attempts=1)
    stale = jobs.Run(Job.objects.get(pk=upload.job_id), world.by("csp"))
    Job.objects.filter(pk=upload.job_id).update(attempts=2)
    with pytest.raises(jobs.LeaseLost):
        import_file(stale, str(upload.pk))
    assert ReadingDay.objects.count() == 0


def test_an_organisations_import_waits_for_its_own_but_not_for_a_rivals(world):
    own, rivals = world.location(), world.location("rival")
    running = import_meter_file(world.by("csp"), whole_day(1), own)
    Job.objects.filter(pk=running.job_id).update(status="running")
    assert imported(world, whole_day(2), own).status == "importing"
    assert imported(world, whole_day(3), rivals, "rival").status == "imported"


def test_a_preview_cannot_be_imported_twice_or_after_it_has_changed(world):
    upload = previewed(world, whole_day(5), world.location())
    changed = answered(world, upload, unit="mwh")
    with pytest.raises(Conflict, match="since you looked"):
        services.import_upload(world.by("csp"), upload, upload.version)
    services.import_upload(world.by("csp"), upload, changed.version)
    with pytest.raises(Conflict, match="Importing"):
        services.import_upload(world.by("csp"), upload)


def test_a_bad_cell_is_named_and_nothing_is_imported(world):
    upload = imported(world, hourly({0: 1, 1: 2, 2: "1..5x", 3: 4}), world.location())
    assert (upload.status, ReadingDay.objects.count()) == ("unreadable", 0)
    assert "row 4" in upload.outcome.lower()


def test_a_file_over_the_limit_is_refused_before_it_is_kept(world, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(Invalid, match="over the limit"):
        previewed(world, whole_day(5), world.location())
    assert not Upload.objects.exists()


@pytest.mark.parametrize("shown_kwh", [5, 6])
def test_a_stale_preview_imports_nothing_and_shows_what_would_change_now(world, shown_kwh):
    location = world.location()
    imported(world, whole_day(5), location)
    stale = previewed(world, whole_day(shown_kwh), location)
    imported(world, whole_day(7), location)
    again = confirmed(world, stale)
    assert (again.status, again.report["corrected"], stored_kwh(location)) == ("ready", 24, [7] * 24)
    assert "changed since the preview" in again.outcome
    with pytest.raises(Conflict):
        services.import_upload(world.by("csp"), again, stale.version)
    assert (confirmed(world, again).status, stored_kwh(location)) == ("imported", [shown_kwh] * 24)


def test_an_upload_of_other_hours_leaves_a_preview_good(world):
    location = world.location()
    upload = previewed(world, hourly({0: 1, 1: 2}), location)
    imported(world, hourly({2: 3, 3: 4}), location)
    assert (confirmed(world, upload).status, stored_kwh(location)) == ("imported", [1, 2, 3, 4])
