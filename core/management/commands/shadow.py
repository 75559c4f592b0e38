import os
import sys
from argparse import ArgumentParser
from getpass import getpass
from secrets import token_urlsafe
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError

from core.models import User
from core.ops.commands import DatabaseCommand
from core.shadow.services import start_shadow


class Command(DatabaseCommand):
    help = (
        "Make this installation a lone CSP's shadow of PJM's settlements, for good. The user's password is "
        "taken from NEGAWATT_PASSWORD, or asked for, or with no terminal made up and printed."
    )
    migrates = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("csp", metavar="CSP", help="the CSP's name")
        parser.add_argument("username", metavar="USER", help="its first user, who can add the others")
        parser.add_argument("--email", default="", help="where notices and password resets go")

    def handle(self, *args: Any, **options: Any) -> None:
        is_new = not User.objects.filter(username__iexact=options["username"]).exists()
        chosen = self.chosen_password() if is_new else None
        password = chosen or token_urlsafe(12)
        user = start_shadow(options["csp"].strip(), options["username"], options["email"], password)
        self.stdout.write(f"This installation is the shadow of {user.organisation}.")
        if is_new and not chosen:
            self.stdout.write(f"The password of {user.username} is {password}")
        self.stdout.write(f"Run `negawatt serve`, sign in as {user.username}, and follow the checklist.")

    def chosen_password(self) -> str | None:
        password = os.environ.get("NEGAWATT_PASSWORD", "")
        if not password and not sys.stdin.isatty():
            return None
        if not password and (password := getpass("Password: ")) != getpass("Password, again: "):
            raise CommandError("The two passwords differ.")
        try:
            validate_password(password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        return password
