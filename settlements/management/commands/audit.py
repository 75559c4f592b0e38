import json
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from core.ops.commands import DatabaseCommand
from settlements.audit import audit

COUNTED = ("calculations", "settlements", "allocations", "postings", "bills")


class Command(DatabaseCommand):
    help = "Recomputes every stored settlement and allocation, and checks the ledger and the bills."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print the three counts alone, as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        report = audit()
        failures = {"not_repeated": len(report.not_repeated), "differences": len(report.differences)}
        if options["json"]:
            self.stdout.write(json.dumps({"repeated": report.repeated} | failures))
        else:
            checked = {name: report.checked[name] for name in (*COUNTED, *report.checked)}
            counts = ", ".join(f"{name} {count:,}" for name, count in checked.items())
            self.stdout.write(f"Checked: {counts}.")
            self.stdout.write(
                f"Calculations repeated, of settlements and capacity money: {report.repeated:,}."
            )
            for heading, lines in {
                "Notes": report.notes,
                "Not repeated": report.not_repeated,
                "Differences": report.differences,
            }.items():
                if lines:
                    self.stdout.write("\n  ".join([f"{heading} ({len(lines):,}):", *lines]))
            if not any(failures.values()):
                self.stdout.write("No differences. The ledger balances.")
        if any(failures.values()):
            raise CommandError(
                f"The audit found differences: {len(report.differences):,}. "
                f"Calculations that it could not repeat: {len(report.not_repeated):,}."
            )
