"""`python -m benchmarks.scale.bulk PART ROWS` prints each work's seconds as JSON."""

import json
import os
import sys

import django

from core.jobs.garbage import collect_garbage_less_often
from core.refusals import Refusal

if os.environ.get("DJANGO_SETTINGS_MODULE") != "benchmarks.scale.settings":
    sys.exit("Run benchmarks/bulk.py, which makes a scratch database first.")
collect_garbage_less_often()
django.setup()

from benchmarks.scale.bulk import month, registrations  # noqa: E402
from benchmarks.scale.bulk.timing import Stopwatch  # noqa: E402
from core.db.schema import migrate  # noqa: E402

try:
    migrate()
    stopwatch = Stopwatch()
    parts = {"registrations": registrations, "month": month}
    parts[sys.argv[1]].measure(int(sys.argv[2]), stopwatch)
    print(json.dumps(stopwatch.figures))
except Refusal as refusal:
    sys.exit(str(refusal))
except KeyboardInterrupt:
    sys.exit(130)
