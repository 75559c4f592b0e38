from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from core.actors import Actor
from core.jobs.services import run_queued_jobs
from core.ops.commands import DatabaseCommand
from settlements.calculation.repair import recalculate_days
from tariff.hours import ONE_DAY


class Command(DatabaseCommand):
    help = "Calculate operating days again from today's facts. An amount that moves is revised as usual."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first_day", type=date.fromisoformat, help="as in 2026-06-11")
        parser.add_argument("last_day", type=date.fromisoformat, nargs="?", help="by default the first day")

    def handle(self, *args: Any, first_day: date, last_day: date | None, **options: Any) -> None:
        last_day = last_day or first_day
        if not date(1990, 1, 1) <= first_day <= last_day <= date(2099, 12, 31):
            raise CommandError("Give days between 1990 and 2099, the earlier one first.")
        recalculate_days(Actor(None, timezone.now()), first_day, last_day + ONE_DAY)
        # Run the job here, since there may be no worker.
        run_queued_jobs(timezone.now())
        self.stdout.write(f"Queued a recalculation of {first_day} to {last_day}. Its outcome is under Jobs.")
