"""Time every page and API route in the demo, and in the same installation grown to PJM's size.

    DATABASE_URL=postgres:///postgres python -m benchmarks.pages [--locations N] [--keep]

It fails if a page takes more queries than in the demo, or over ten times as long.
See docs/developing/speed.md.
"""

import argparse
import os
import sys

import django

from config.scratch import scratch_environment
from core.jobs.garbage import collect_garbage_less_often
from core.refusals import Refusal


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--locations", type=int, default=28_000, metavar="N", help="default: 28000")
    parser.add_argument("--keep", action="store_true", help="keep the database, for --again")
    parser.add_argument("--again", action="store_true", help="time the kept database that DATABASE_URL names")
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the names in the output")
    parser.add_argument("--users", nargs="+", default=["csp", "edc", "lse", "pjm"], help="of the demo")
    parser.add_argument("--wall", action="store_true", help="use the wall clock, on an idle machine")
    parser.add_argument("--explain", action="store_true", help="print each page's slow queries")
    options = parser.parse_args()
    given = os.environ.get("DATABASE_URL", "")
    if not given.startswith(("postg", "pgsql", "psql")):
        raise Refusal("The benchmark of pages needs a PostgreSQL server: set DATABASE_URL.")
    os.environ["REDIS_URL"] = ""
    if options.again:
        os.environ["DATABASE_URL"] = ""
    with scratch_environment(options.keep) as scratch:
        os.environ.update(scratch | ({"DATABASE_URL": given} if options.again else {}))
        collect_garbage_less_often()
        django.setup()
        from benchmarks import page_timing

        if not options.again:
            page_timing.build(options.locations)
        if options.keep:
            print(f"The database {scratch['NEGAWATT_BENCH']} is kept.")
        return 1 if page_timing.report(options.users, options.only, options.wall, options.explain) else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Refusal as refusal:
        sys.exit(str(refusal))
