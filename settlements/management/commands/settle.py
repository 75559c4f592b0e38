import json
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management.base import CommandError

from core.ops.commands import FileCommand
from registrations.baselines.offline import terminal
from tariff import energy
from tariff.energy.amounts import HOURLY_LINES
from tariff.hours import describe_hours, long_date
from tariff.numbers import MILLION, from_cents

if TYPE_CHECKING:
    from settlements.calculation.case_files import SettledCase


class Command(FileCommand):
    help = "Settles one day of economic or emergency energy from a case file, and explains it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.toml", help="the day, its terms and its files")
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
        parser.add_argument("--workbook", type=Path, metavar="OUT.xlsx", help="also write the audit workbook")

    def handle(self, *args: Any, **options: Any) -> None:
        from settlements.calculation.case_files import settle_case

        case = settle_case(options["case"])
        if options["workbook"]:
            write_workbook(case, options["case"].stem, options["workbook"])
        for note in case.notes:
            self.stderr.write(note, style_func=str)
        self.stdout.write(json.dumps(as_json(case), indent=2) if options["json"] else as_text(case))


def write_workbook(case: "SettledCase", name: str, path: Path) -> None:
    from settlements.workbook import AuditedLocation, audit_workbook

    if path.suffix.lower() != ".xlsx":
        raise CommandError("--workbook must name a file that ends in .xlsx.")
    location = AuditedLocation(
        name, case.loads, case.loss_factor_millionths, case.baseline.trace(0), case.rules
    )
    try:
        path.write_bytes(
            audit_workbook(f"Settlement: {name}", [location], case.energy_trace, case.rules, with_offer=True)
        )
    except OSError as error:
        raise CommandError(f"{path} cannot be written: {error.strerror}.") from None


def as_json(case: "SettledCase") -> dict[str, Any]:
    trace, baseline = case.energy_trace, case.baseline
    reductions = trace["achieved_mwh" if trace["program"] == "emergency" else "reduction"]
    lines = [line for line in (*HOURLY_LINES, "emergency_energy") if line in trace and line != "forfeit"]
    return {
        "program": trace["program"],
        "date": trace["day"],
        "method": baseline.method.name,
        "basis_days": [day.isoformat() for day in baseline.basis_days(0)],
        "adjustment_kwh": baseline.adjustment_wh(0) / 1000,
        "hours": [
            {
                "hour_ending": hour.ending,
                "start": hour.local_start.isoformat(),
                "baseline_kwh": int(baseline.baseline_wh[0, index]) / 1000,
                "load_kwh": int(baseline.load_wh[0, index]) / 1000,
                "reduction_mwh": reductions[index] / MILLION,
                "real_time_lmp": trace["real_time_lmp"][index] / MILLION,
                **({"followed": trace["followed"][index]} if "followed" in trace else {}),
                **{line: str(from_cents(trace[line][index])) for line in lines},
            }
            for index, hour in enumerate(energy.traced_hours(trace))
        ],
        "totals": {line: str(from_cents(cents)) for line, cents in trace["totals"].items()},
        "warnings": baseline.warnings(0),
    }


def as_text(case: "SettledCase") -> str:
    trace, request = case.energy_trace, case.baseline.request
    baseline = case.rules.explain_baseline(case.baseline.trace(0))
    money = case.rules.explain_energy(trace, with_offer=True)
    reduction = case.rules.explain_reduction(case.baseline.trace(0), case.loss_factor_millionths)
    parts = [
        f"{trace['program'].capitalize()} settlement: {long_date(request.day)}, "
        f"{describe_hours(request.hours)}. Baseline: {baseline.title}.",
        *(terminal.paragraph(f"Warning: {warning}") for warning in baseline.warnings),
    ]
    for number, step in enumerate([*baseline.steps, reduction, money.lines, *money.steps], 1):
        parts.append(terminal.numbered_step(number, step))
        if step is money.lines:
            parts += [terminal.paragraph(f"{line.hour.label}: {line.text}") for line in money.hours]
    parts.append(terminal.table(["Line", "Amount"], [(total.name, total.dollars) for total in money.totals]))
    return "\n\n".join(parts)
