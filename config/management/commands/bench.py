import json
import sys
from typing import Any

from django.core.management.base import CommandError, CommandParser

from config.scratch import run_module, scratch_environment
from core.ops.commands import FileCommand

SUMMARY = """\
{locations:,} locations in {registrations:,} registrations, on {database} with {workers} workers
Settled in   {seconds:8.2f} s
Floor        {floor_seconds:8.2f} s   The run took {over_floor:.1f} times as long.
Pandas loop  {loop_seconds:8.2f} s   It takes {under_loop:.1f} times as long as the run.
Peak memory  {peak_worker_mb:8.0f} MB a worker
The loop covered {loop_locations:,} of the locations, with equal cents."""


class Command(FileCommand):
    help = (
        "Time the settlement of one event in a generated world. It runs on a scratch database, made on the "
        "server of DATABASE_URL if that is PostgreSQL, and leaves your data alone."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--locations", type=int, default=28_000, metavar="N", help="default: 28000")
        parser.add_argument(
            "--loop-locations",
            type=int,
            default=1000,
            metavar="N",
            help="how many the pandas loop covers; its time is scaled up from them (default: 1000)",
        )
        parser.add_argument("--keep", action="store_true", help="keep the world, and say how to open it")
        parser.add_argument("--json", action="store_true", help="print JSON")

    def handle(self, *args: Any, locations: int, loop_locations: int, keep: bool, **options: Any) -> None:
        if min(locations, loop_locations) < 1:
            raise CommandError("Give at least 1 location.")
        with scratch_environment(keep) as scratch:
            done = run_module(scratch, "benchmarks.scale", locations, loop_locations)
        if keep:
            self.stderr.write(_how_to_open(scratch), style_func=str)
        if done.returncode:
            sys.exit(done.returncode if done.returncode > 0 else "The benchmark was killed.")
        figures = json.loads(done.stdout)
        ratios = {
            "over_floor": round(figures["seconds"] / figures["floor_seconds"], 2),
            "under_loop": round(figures["loop_seconds"] / figures["seconds"], 2),
        }
        self.stdout.write(
            json.dumps(figures | ratios) if options["json"] else SUMMARY.format(**figures | ratios)
        )


def _how_to_open(scratch: dict[str, str]) -> str:
    database = f"naming the database {scratch['NEGAWATT_BENCH']}" if scratch["DATABASE_URL"] else "empty"
    return (
        f"The world is kept. Open it with NEGAWATT_DATA={scratch['NEGAWATT_DATA']}, "
        f"DATABASE_URL {database}, and no REDIS_URL."
    )
