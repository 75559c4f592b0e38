"""What `negawatt bench` runs on its scratch installation: `economic LOCATIONS SAMPLE`, or `emergency N`."""

import json
import os
import sys

import django

from core.jobs.garbage import collect_garbage_less_often
from core.refusals import Refusal

if os.environ.get("DJANGO_SETTINGS_MODULE") != "benchmarks.scale.settings":
    sys.exit("Run `negawatt bench`, which makes a scratch database first.")
collect_garbage_less_often()
django.setup()

from benchmarks.scale.measuring import measure_economic, measure_emergency  # noqa: E402

try:
    sizes = map(int, sys.argv[2:])
    print(json.dumps(measure_emergency(*sizes) if sys.argv[1] == "emergency" else measure_economic(*sizes)))
except Refusal as refusal:
    sys.exit(str(refusal))
except KeyboardInterrupt:
    sys.exit(130)
