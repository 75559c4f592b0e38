import json
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.ops.commands import FileCommand
from tariff.numbers import from_cents

if TYPE_CHECKING:
    from compliance.capacity.offline.amounts import SettledYear


class Command(FileCommand):
    help = "Settles one CSP's capacity for a Delivery Year from a case file: payments, charges and bonuses."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "case", type=Path, metavar="CASE.toml", help="the zones, registrations and events"
        )
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")

    def handle(self, *args: Any, **options: Any) -> None:
        from compliance.capacity.offline.account import write_account
        from compliance.capacity.offline.amounts import settle_year
        from compliance.capacity.offline.cases import read_year_case

        year = settle_year(read_year_case(options["case"]))
        for note in year.case.notes:
            self.stderr.write(note, style_func=str)
        self.stdout.write(json.dumps(as_json(year), indent=2) if options["json"] else write_account(year))


def _dollars(**amounts: int) -> dict[str, str]:
    return {name: str(from_cents(cents)) for name, cents in amounts.items()}


def as_json(year: "SettledYear") -> dict[str, Any]:
    zones = {
        name: _dollars(payment=zone.payment, deficiency=zone.deficiency_cents)
        for name, zone in year.zones.items()
    }
    events = [
        {name: _dollars(charge=zone.found.charge, bonus=zone.found.bonus) for name, zone in event.items()}
        for event in year.events
    ]
    return {"zones": zones, "events": [{"zones": event} for event in events]}
