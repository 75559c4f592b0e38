"""Time a million readings from file to database, against a bare pandas.read_csv of the same file.

Usage: python benchmarks/import_readings.py [--readings 1000000] [--repeats 3] [--shape long|many]

The import is timed from receiving the file to its publication, on a scratch SQLite database. Both sides are
in processor time, which a busy machine disturbs far less than the clock, and are the best of the repeats.
The readings are generated: one meter's minutes, or 1,000 hours a meter.
"""

import argparse
import gc
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import django
import numpy as np
import pandas as pd

MOST_RATIO, MOST_MEGABYTES = 15, 1000
HOURS_A_METER = 1000
ROWS_AT_A_TIME = 100_000


def write_long_meter(path: Path, readings: int) -> int:
    generator = np.random.default_rng(1)
    with path.open("w") as out:
        out.write("timestamp,kwh\n")
        for first in range(0, readings, ROWS_AT_A_TIME):
            minutes = np.arange(first, min(first + ROWS_AT_A_TIME, readings))
            stamps = (np.datetime64("2005-01-01T05:00") + minutes).astype(str)
            values = generator.uniform(5, 9, len(stamps))
            out.writelines(f"{stamp}Z,{kwh:.3f}\n" for stamp, kwh in zip(stamps, values, strict=True))
    return 1


def write_many_meters(path: Path, readings: int) -> int:
    generator = np.random.default_rng(1)
    stamps = pd.date_range("2026-06-01", periods=HOURS_A_METER, freq="h").strftime("%m/%d/%Y %H:%M").tolist()
    with path.open("w") as out:
        out.write("Account,Interval start,kWh\n")
        for meter in range(readings // HOURS_A_METER):
            values = generator.uniform(300, 500, HOURS_A_METER)
            out.writelines(f"{meter:010},{at},{kwh:.3f}\n" for at, kwh in zip(stamps, values, strict=True))
    return readings // HOURS_A_METER


SHAPES = {"long": write_long_meter, "many": write_many_meters}


def new_portfolio(meters: int) -> tuple[Any, list[Any]]:
    """Create a CSP with this many locations, and return its user and the locations."""
    from core.models import Organisation, User, Zone
    from metering.models import Meter
    from registrations.models import Customer, Location, Site

    name = f"number{Organisation.objects.count()}"
    csp = Organisation.objects.create(role="csp", name=name)
    edc = Organisation.objects.create(role="edc", name=name, distributed_mwh=1)
    zone = Zone.objects.get(code="PSEG")
    shared = {"csp": csp, "edc": edc, "zone": zone, "node": zone.node, "name": "Plant", "reduction_watts": 1}
    customer = Customer.objects.create(csp=csp, name=name)
    sites = Site.objects.bulk_create(Site(edc=edc, account_key=f"{number:010}") for number in range(meters))
    series = Meter.objects.bulk_create(Meter(organisation=csp) for _ in sites)
    locations = Location.objects.bulk_create(
        Location(customer=customer, site=site, account_number=site.account_key, meter=meter, **shared)
        for site, meter in zip(sites, series, strict=True)
    )
    return User.objects.create(username=name, organisation=csp), locations


def time_import(path: Path, meters: int) -> tuple[float, float]:
    """Return the import's processor seconds, and the clock seconds of its longest write lock."""
    from django.core.files import File
    from django.db import connection

    from core.actors import Actor
    from core.jobs.services import run_job
    from registrations.locations.readings.services import import_meter_file

    user, locations = new_portfolio(meters)
    by, transactions = Actor(user, datetime.now(UTC)), []

    def watch(execute: Callable[..., Any], sql: str, *more: Any) -> Any:
        if sql.startswith("BEGIN"):
            began = time.perf_counter()
            connection.run_on_commit.append(
                (set(), lambda: transactions.append(time.perf_counter() - began), False)
            )
        return execute(sql, *more)

    gc.collect()
    start = time.process_time()
    with path.open("rb") as stream, connection.execute_wrapper(watch):
        upload = import_meter_file(by, File(stream), locations[0] if meters == 1 else None)
        run_job(str(upload.job_id), by.now)
    seconds = time.process_time() - start
    upload.refresh_from_db()
    if upload.status != "imported" or upload.report["series_count"] != meters:
        sys.exit(f"The import went wrong. {upload.outcome}")
    return seconds, max(transactions)


def time_read_csv(path: Path) -> float:
    gc.collect()
    start = time.process_time()
    pd.read_csv(path)
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--shape", choices=SHAPES)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            NEGAWATT_DATA=folder, DATABASE_URL="", REDIS_URL="", DJANGO_SETTINGS_MODULE="config.settings"
        )
        django.setup()
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        files = {}
        for shape in [arguments.shape] if arguments.shape else SHAPES:
            path = Path(folder, f"{shape}.csv")
            files[path] = SHAPES[shape](path, arguments.readings)
            time_import(path, files[path])  # This run loads the code, and sets the peak memory.
        # The peak is read before read_csv runs, since that needs more memory.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        ratios = []
        for path, meters in files.items():
            # They run in turns, so that both sides meet the machine in the same state.
            turns = [(*time_import(path, meters), time_read_csv(path)) for _ in range(arguments.repeats)]
            seconds, longest, bare = map(min, zip(*turns, strict=True))
            ratios.append(seconds / bare)
            print(
                f"Meters: {meters:,}, {path.stat().st_size / 1e6:.0f} MB. Import {seconds:.2f} s, read_csv "
                f"{bare:.2f} s: {ratios[-1]:.1f}× (at most {MOST_RATIO}×). Longest lock {longest:.2f} s."
            )
    print(f"Peak memory of the imports: {peak:.0f} MB (at most {MOST_MEGABYTES:,} MB).")
    return int(max(ratios) > MOST_RATIO or peak > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
