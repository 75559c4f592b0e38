from getpass import getuser
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.utils import timezone

from core.models import User
from core.ops.commands import DatabaseCommand
from core.security.access import end_access_after_reset


class Command(DatabaseCommand, changepassword.Command):
    help = "Set a user's password. That ends their sessions and API tokens."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> str:
        message = super().handle(*args, **options)
        end_access_after_reset(User.objects.get(username=options["username"] or getuser()), timezone.now())
        return str(message)
