from typing import Any

from django.core.management.commands import flush

from core.db.guards import guards_lifted


class Command(flush.Command):
    """Django's own, which the append-only triggers would refuse."""

    def handle(self, **options: Any) -> None:
        with guards_lifted():
            super().handle(**options)
