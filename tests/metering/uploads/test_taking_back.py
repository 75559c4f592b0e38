"""After an upload is taken back or restored, its hours are what the uploads that count say."""

import random
from datetime import date

import pytest

from core.refusals import Conflict, Forbidden, Invalid
from metering.models import Coverage, ReadingDay, Upload
from metering.series.services import read_series
from metering.uploads import services
from metering.uploads.services import restore_upload, take_back_upload
from registrations.locations.readings.selectors import readings_of
from tariff.hours import ONE_DAY
from tests.metering.uploads.uploading import (
    DAY,
    accounts,
    file_of,
    finished,
    hourly,
    imported,
    stored_kwh,
    whole_day,
)


def taken_back(world, upload, who="csp", reason="It went to the wrong site."):
    return finished(world, take_back_upload(world.by(who), upload, reason))


def restored(world, upload, who="csp"):
    return finished(world, restore_upload(world.by(who), upload, "It was right after all."))


def by_hour(location):
    return {(hour.day, hour.slot): wh // 1000 for hour, wh in readings_of(location).hours()}


@pytest.mark.parametrize("is_of_first_release", [False, True])
def test_hours_go_back_to_the_remaining_uploads_or_to_missing(world, is_of_first_release):
    location = world.location()
    imported(world, hourly({0: 10, 1: 11}), location)
    wrong = imported(world, hourly({1: 91, 2: 92, 3: 93, 4: 94}), location)
    imported(world, hourly({2: 92, 3: 13}), location)  # It repeats one hour, and corrects another.
    imported(world, hourly({5: 15, 6: 16}), location)  # It only shares the day.
    if is_of_first_release:
        Coverage.objects.all().delete()

    wrong = taken_back(world, wrong)
    assert by_hour(location) == {
        (DAY, h): kwh for h, kwh in {0: 10, 1: 11, 2: 92, 3: 13, 5: 15, 6: 16}.items()
    }
    assert (wrong.status, wrong.outcome) == (
        "taken_back",
        "It was taken back. Hours left with no value: 1. Hours changed: 1.",
    )
    assert restored(world, wrong).status == "imported"
    assert stored_kwh(location) == [10, 91, 92, 13, 94, 15, 16]


@pytest.mark.parametrize("is_of_first_release", [False, True])
def test_a_file_that_was_sent_twice_stays_until_both_are_taken_back(world, is_of_first_release):
    location = world.location()
    first, second = (imported(world, whole_day(5), location) for _ in range(2))
    if is_of_first_release:
        Coverage.objects.all().delete()
    taken_back(world, first)
    assert stored_kwh(location) == [5] * 24
    taken_back(world, second)
    assert stored_kwh(location) == []


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_imports_and_reversals_gives_what_the_counting_files_say(world, seed):
    chance = random.Random(seed)
    locations = {number: world.location(account_number=number) for number in ("01", "02")}
    files, gone = {}, set()
    for _ in range(12):
        if files and chance.random() < 0.55:
            upload = chance.choice(list(files))
            (restored if upload in gone else taken_back)(world, upload)
            gone ^= {upload}
        else:
            first_day, first_hour = chance.randrange(3), chance.randrange(4)
            said = {
                (number, DAY + day * ONE_DAY, hour): chance.choice([5, 6])
                for number in chance.sample(sorted(locations), chance.randint(1, 2))
                for day in range(first_day, first_day + chance.randint(1, 2))
                for hour in range(first_hour, first_hour + 3)
            }
            rows = [f"{number},{day} {hour:02}:00,{kwh}" for (number, day, hour), kwh in said.items()]
            files[imported(world, file_of("Account,Start,kWh", rows))] = said
        expected = {key: kwh for one, said in files.items() if one not in gone for key, kwh in said.items()}
        found = {(n, *key): kwh for n, one in locations.items() for key, kwh in by_hour(one).items()}
        assert found == expected


def test_a_file_dated_2062_leaves_no_day_behind(world):
    location = world.location()
    imported(world, whole_day(5), location)
    taken_back(world, imported(world, whole_day(5, date(2062, 5, 20)), location))
    assert readings_of(location).span == (DAY, DAY)


def test_readings_as_they_were_can_still_be_read(world):
    location = world.location()
    upload = imported(world, whole_day(5), location)
    period = (ReadingDay, [location.meter_id], DAY, DAY + ONE_DAY)
    through = int(read_series(*period).newest_rows[0])
    taken_back(world, upload)
    assert read_series(*period, through).loads.wh.sum() == 24 * 5000


def test_a_failure_leaves_the_upload_imported_and_can_be_tried_again(world, monkeypatch):
    location = world.location(account_number="01")
    upload = imported(world, accounts({"01": 5}))
    with monkeypatch.context() as patch:
        patch.setattr(services, "_notify_owner", None)
        upload = taken_back(world, upload)
    assert (upload.status, stored_kwh(location), ReadingDay.objects.count()) == ("imported", [5] * 24, 1)
    assert "went wrong" in upload.outcome
    assert (taken_back(world, upload).status, stored_kwh(location)) == ("taken_back", [])


def test_only_its_owner_or_pjm_takes_an_upload_back_once_and_with_a_reason(world):
    upload = imported(world, whole_day(5), world.location())
    for who in ("rival", "edc"):
        with pytest.raises(Forbidden):
            taken_back(world, upload, who)
    with pytest.raises(Invalid):
        taken_back(world, upload, reason=" ")
    taken_back(world, upload, "pjm")
    with pytest.raises(Conflict, match="Taken back"):
        taken_back(world, upload, "pjm")
    with pytest.raises(Forbidden, match="only PJM can restore"):
        restored(world, upload)
    assert restored(world, upload, "pjm").status == "imported"
    assert list(Upload.visible_to(world.users["csp"])) == [upload]
