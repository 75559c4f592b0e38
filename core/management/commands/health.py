from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from core.ops.commands import PlainCommand
from core.ops.health import check_health


class Command(PlainCommand):
    help = "Check the database, broker, workers, scheduler, deadlines, rate limits, storage and mail server."

    def handle(self, *args: Any, **options: Any) -> None:
        checks = check_health(timezone.now())
        for check in checks:
            self.stdout.write(f"{check.name:<10} {'ok' if check.ok else 'FAILING':<8} {check.detail}")
        if failed := [check.name for check in checks if not check.ok]:
            raise CommandError(f"Failing: {', '.join(failed)}.")
