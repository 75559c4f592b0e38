"""Small meter files, and the steps of an upload."""

from datetime import date

from django.core.files.base import ContentFile

from core.files.uploads.services import import_upload, preview_upload
from metering.models import Upload
from registrations.locations.readings.selectors import readings_of
from registrations.locations.readings.services import import_meter_file, upload_meter_file

DAY = date(2026, 5, 20)


def file_of(header, rows, name="readings.csv"):
    return ContentFile("\n".join([header, *rows]).encode(), name)


def hourly(kwh_by_hour, day=DAY):
    """Keyed by the clock hour at which each begins."""
    return file_of("Start,kWh", [f"{day} {hour:02}:00,{kwh}" for hour, kwh in kwh_by_hour.items()])


def whole_day(kwh, day=DAY):
    return hourly(dict.fromkeys(range(24), kwh), day)


def quarter_hours(value, heading="Value", day=DAY):
    rows = [f"{day} {hour:02}:{minute:02},{value}" for hour in range(24) for minute in (0, 15, 30, 45)]
    return file_of(f"Start,{heading}", rows)


def accounts(kwh_by_account, day=DAY):
    rows = [f"{name},{day} {hour:02}:00,{kwh}" for name, kwh in kwh_by_account.items() for hour in range(24)]
    return file_of("Account,Start,kWh", rows)


def previewed(world, file, location=None, who="csp", **options):
    return upload_meter_file(world.by(who), file, location, options)


def answered(world, upload, **options):
    return preview_upload(world.by("csp"), upload, upload.options | options)


def finished(world, upload):
    world.work()
    return Upload.objects.get(pk=upload.pk)


def confirmed(world, upload):
    return finished(world, import_upload(world.by("csp"), upload))


def imported(world, file, location=None, who="csp"):
    return finished(world, import_meter_file(world.by(who), file, location))


def stored_kwh(location, day=DAY):
    return [wh / 1000 for _, wh in readings_of(location).hours(day, day)]


def assumption(upload, option):
    found = next(one for one in upload.report["assumptions"] if one["option"] == option)
    return found["value"], found["origin"]
