import json
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from core.commands import DatabaseCommand
from settlements.audit import audit

COUNTED = ("calculations", "settlements", "allocations", "postings", "bills")


class Command(DatabaseCommand):
    help = "Recomputes every stored settlement and allocation, and checks the ledger and the bills."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print JSON instead of text")

    def handle(self, *args: Any, **options: Any) -> None:
        report = audit()
        checked = {name: report.checked[name] for name in (*COUNTED, *report.checked)}
        if options["json"]:
            self.stdout.write(json.dumps(vars(report) | {"checked": checked}, indent=2))
        else:
            self.stdout.write(
                f"Checked: {', '.join(f'{name} {count:,}' for name, count in checked.items())}."
            )
            for heading, lines in {
                "Made by an older kernel, and so not recomputed": report.older_kernel,
                "Notes": report.notes,
                "Differences": report.differences,
            }.items():
                if lines:
                    self.stdout.write("\n  ".join([f"{heading} ({len(lines):,}):", *lines]))
            if not report.differences:
                self.stdout.write("No differences. The ledger balances.")
        if report.differences:
            raise CommandError(f"The audit found differences: {len(report.differences):,}.")
