from typing import Any

from django.core.management.commands import flush

from core.db.guards import guards_lifted


class Command(flush.Command):
    """This runs Django's own command with the append-only triggers lifted, since they would refuse it."""

    def handle(self, **options: Any) -> None:
        with guards_lifted():
            super().handle(**options)
