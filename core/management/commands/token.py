from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core.actors import Actor
from core.models import User
from core.ops.commands import DatabaseCommand
from core.security.forms import TokenForm
from core.security.tokens import issue_token


class Command(DatabaseCommand):
    help = "Print a new API token for a user. Add --demo for the demo's database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--name", help="what will use it")
        parser.add_argument("--read-only", action="store_true", help="it changes nothing")
        parser.add_argument(
            "--expires", metavar="WHEN", help="a day or a time, as in 2030-06-01; by default, in a year"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["user"], is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active user named {options['user']!r}.")
        by = Actor(user, timezone.now())
        form = TokenForm.from_values({name: options[name] for name in TokenForm.base_fields}, by=by)
        _, secret = issue_token(by, **form.valid_data())
        self.stdout.write(secret)
