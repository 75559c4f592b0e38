"""`python -m config.bench.bulk PART ROWS` prints each work's seconds as JSON."""

import json
import os
import sys

import django

from core.garbage import collect_seldom
from core.refusals import Refusal

if os.environ.get("DJANGO_SETTINGS_MODULE") != "config.bench.settings":
    sys.exit("Run benchmarks/bulk.py, which makes a scratch database first.")
collect_seldom()
django.setup()

from config.bench.bulk import emergency, month, registrations  # noqa: E402
from config.bench.bulk.timing import Stopwatch  # noqa: E402
from core.migrating import migrate  # noqa: E402

try:
    migrate()
    stopwatch = Stopwatch()
    parts = {"registrations": registrations, "month": month, "emergency": emergency}
    parts[sys.argv[1]].measure(int(sys.argv[2]), stopwatch)
    print(json.dumps(stopwatch.figures))
except Refusal as refusal:
    sys.exit(str(refusal))
except KeyboardInterrupt:
    sys.exit(130)
