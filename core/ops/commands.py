"""Give the base classes of the `negawatt` commands."""

import sys
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandError, CommandParser

from core.refusals import Refusal


class TerminalParser(CommandParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.\n")


class PlainCommand(BaseCommand):
    """In a terminal, this command prints a refusal of the arguments or the work as one plain line."""

    is_in_terminal = False
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def run_from_argv(self, argv: list[str]) -> None:
        self.is_in_terminal = True
        super().run_from_argv(argv)

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        usual = super().create_parser(prog_name, subcommand.replace("_", "-"), **options)
        if not self.is_in_terminal:
            return usual
        return TerminalParser(
            prog=usual.prog,
            description=usual.description,
            formatter_class=usual.formatter_class,
            parents=[usual],
            add_help=False,
        )

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            self.prepare()
            return super().execute(*args, **options)
        except (CommandError, Refusal) as refusal:
            if self.is_in_terminal and not options.get("traceback"):
                sys.exit(str(refusal))
            if isinstance(refusal, CommandError):
                raise
            raise CommandError(refusal) from refusal

    def prepare(self) -> None:
        pass


class FileCommand(PlainCommand):
    """This command calculates from files, with no database: its module must not import models."""


class DatabaseCommand(PlainCommand):
    """This command needs an up-to-date database."""

    migrates = False

    def prepare(self) -> None:
        from core.db.schema import migrate, pending_migrations

        if self.migrates:
            migrate()
        elif pending_migrations():
            raise CommandError(
                "The database is not set up, or not up to date. Run `negawatt migrate` or `negawatt serve` "
                "first; for the demo's database, add --demo."
            )
