from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core.actors import Actor
from core.models import User
from core.ops.commands import DatabaseCommand
from core.security.factors import reset_factor


class Command(DatabaseCommand):
    help = "Remove a user's lost second factor, and sign them out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("user", metavar="USER")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["user"]).first()
        if user is None:
            raise CommandError(f"There is no user named {options['user']!r}.")
        reset_factor(Actor(None, timezone.now()), user)
        self.stdout.write(f"{user.username} can sign in with their password alone, and set up a new factor.")
