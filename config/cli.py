"""Run the `negawatt` command, which is also `manage.py`."""

import os
import sys
from importlib import import_module

from config.environment.storage import use_demo_folder
from core.jobs.garbage import collect_garbage_less_often

# These commands, each with its app, calculate from files or on a scratch installation.
# They start without the apps, and never touch the data folder.
FILE_COMMANDS = {
    "read": "metering",
    "baseline": "registrations",
    "certify": "registrations",
    "net_benefits": "markets",
    "settle": "settlements",
    "capacity": "compliance",
    "capacity_charges": "compliance",
    "bench": "config",
}

OVERVIEW = """\
usage: negawatt COMMAND [options]

Running an installation:
  serve            Run the web server, a worker and the scheduler; --demo shows a generated world
  demo             Fill an empty database with the demo
  createsuperuser  Create a PJM user
  changepassword   Set a user's password
  shadow           Set up shadow settlement for one CSP
  token            Print a new API token for a user
  reset-second-factor
                   Remove a user's lost second factor
  run-deadlines    Apply every deadline that has passed
  audit            Recompute every stored settlement, and check the ledger
  recalculate      Calculate operating days again from today's facts
  bench            Time the settlement of one event, on a scratch database
  health           Check the database, the broker, the workers and the scheduler
  backup           Write the database and the uploads to one file
  restore          Restore a backup into a new database, SQLite or PostgreSQL
  migrate          Bring the database up to date

Calculating from files, with no database:
  read             Turn a meter file into hourly kWh
  baseline         Work out and explain an event's baseline (CBL)
  certify          Test how well each baseline method fits a load
  settle           Settle one event day, to the cent
  capacity         Measure a location's capacity performance in an event or a test
  capacity-charges Settle a CSP's capacity for a Delivery Year: payments, charges and bonuses
  net-benefits     Find the Net Benefits threshold from generators' offers

`negawatt COMMAND --help` lists its options. `negawatt help --commands` lists Django's commands too."""


def main() -> None:
    collect_garbage_less_often()
    argv = ["negawatt", *sys.argv[1:]]
    if len(argv) == 3 and argv[1] == "help" and not argv[2].startswith("-"):
        argv = ["negawatt", argv[2], "--help"]
    command = argv[1].replace("-", "_") if len(argv) > 1 and not argv[1].startswith("-") else ""
    try:
        if argv[1:] in ([], ["help"], ["--help"], ["-h"]):
            print(OVERVIEW)
        elif argv[1:] in (["version"], ["--version"]):
            print(f"Negawatt {import_module('importlib.metadata').version('negawatt')}")
        elif command in FILE_COMMANDS:
            _run_file_command(command, argv)
        else:
            _run_django_command(command, argv)
        sys.stdout.flush()
    except BrokenPipeError:
        # A reader such as `head` has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        sys.exit(130)


def _run_file_command(command: str, argv: list[str]) -> None:
    from django.conf import settings

    settings.configure(USE_I18N=False)
    import_module(f"{FILE_COMMANDS[command]}.management.commands.{command}").Command().run_from_argv(argv)


def _run_django_command(command: str, argv: list[str]) -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    if command:
        argv[1] = command
    if command == "demo" or "--demo" in argv:
        use_demo_folder()
        if command != "serve":
            argv = [argument for argument in argv if argument != "--demo"]
    try:
        import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings"))
    except OSError as error:
        sys.exit(f"Negawatt cannot start. Check NEGAWATT_DATA and the other settings: {error}")
    except ImproperlyConfigured as error:
        sys.exit(f"Negawatt cannot start. {error}")
    try:
        execute_from_command_line(argv)
    except OperationalError as error:
        sys.exit(f"The database cannot be used: {' '.join(str(error).split())}")
