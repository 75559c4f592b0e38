from typing import Any

from django.conf import settings
from django.utils import timezone

from config.demo import build_demo
from config.demo.cast import USERS
from core.ops.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Fill an empty database with a generated world, dated back from today."
    migrates = True

    def handle(self, *args: Any, **options: Any) -> None:
        build_demo(timezone.now())
        self.stdout.write(f"The demo is ready, in {settings.DATA_FOLDER}. Its users: {', '.join(USERS)}.")
        self.stdout.write("`negawatt serve --demo` shows it.")
