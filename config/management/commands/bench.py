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
Peak memory  {peak_worker_mb:8.0f} MB a worker
"""
OF_ECONOMIC = """\
Pandas loop  {loop_seconds:8.2f} s   It takes {under_loop:.1f} times as long as the run.
The loop covered {loop_locations:,} of the locations, with equal cents."""
OF_EMERGENCY = """\
Declared in  {request_seconds:8.2f} s   That is part of the run.
It stored {capacity_results:,} capacity results and {add_backs:,} add-backs. Every location was checked."""


class Command(FileCommand):
    help = (
        "Time the settlement of one event in a generated world. It runs on a scratch database, made on the "
        "server of DATABASE_URL if that is PostgreSQL, and leaves your data alone."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--locations", type=int, default=28_000, metavar="N", help="default: 28000")
        parser.add_argument(
            "--emergency",
            action="store_true",
            help="time an emergency, with its capacity results and add-backs, in place of an economic event",
        )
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
        is_emergency = options["emergency"]
        arguments = ("emergency", locations) if is_emergency else ("economic", locations, loop_locations)
        with scratch_environment(keep) as scratch:
            done = run_module(scratch, "benchmarks.scale", *arguments)
        if keep:
            self.stderr.write(_how_to_open(scratch), style_func=str)
        if done.returncode:
            sys.exit(done.returncode if done.returncode > 0 else "The benchmark was killed.")
        figures = json.loads(done.stdout)
        figures["over_floor"] = round(figures["seconds"] / figures["floor_seconds"], 2)
        if not is_emergency:
            figures["under_loop"] = round(figures["loop_seconds"] / figures["seconds"], 2)
        summary = SUMMARY + (OF_EMERGENCY if is_emergency else OF_ECONOMIC)
        self.stdout.write(json.dumps(figures) if options["json"] else summary.format(**figures))


def _how_to_open(scratch: dict[str, str]) -> str:
    database = f"naming the database {scratch['NEGAWATT_BENCH']}" if scratch["DATABASE_URL"] else "empty"
    return (
        f"The world is kept. Open it with NEGAWATT_DATA={scratch['NEGAWATT_DATA']}, "
        f"DATABASE_URL {database}, and no REDIS_URL."
    )
