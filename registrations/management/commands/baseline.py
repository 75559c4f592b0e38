import json
from argparse import ArgumentParser
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from more_itertools import map_reduce

from core.ops.commands import FileCommand
from metering.readers import ReadOptions, read_meter_file
from metering.readers.options import add_read_arguments, read_options
from registrations.baselines.offline import terminal
from tariff.baselines import (
    CHOOSABLE,
    METHODS,
    STANDARD,
    AdjustmentWindow,
    BaselineRequest,
    Baselines,
    Explanation,
    Method,
    Needs,
    sample_of,
)
from tariff.baselines.steps import kwh_row
from tariff.hours import ONE_DAY, describe_hours, long_date
from tariff.loads import Loads
from tariff.numbers import to_scaled
from tariff.parameters import DEFAULTS
from tariff.rulesets import rules_on

# Each row has an option, the method that it belongs to, and whether that method needs it.
METHOD_OPTIONS = (
    ("generator", "generation", True),
    ("agreed_kw", "generation", False),
    ("accounts", "sample", True),
    ("values", "manual", True),
)
MOST_ACCOUNTS = 100_000_000
MOST_AGREED_KW = 10_000_000


class Command(FileCommand):
    help = "Calculates an event's Customer Baseline Load from a meter file, and explains it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the site's meter file")
        parser.add_argument("--date", required=True, metavar="D", help="the event day, as YYYY-MM-DD")
        parser.add_argument(
            "--hours", required=True, help="hours ending, inclusive, such as 14-19 or 14-16,19"
        )
        parser.add_argument("--method", default="standard", metavar="M", help=", ".join(CHOOSABLE))
        parser.add_argument("--event-days", default="", metavar="D,D", help="earlier event days")
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")

        group = parser.add_argument_group("special cases")
        group.add_argument("--adjustment-hours", type=int, metavar="N", help="an approved window's length")
        group.add_argument("--adjustment-lead", type=int, metavar="N", help="hours from its end to the event")
        group.add_argument(
            "--reducing-since", metavar="HE", help="the start of a reduction already under way"
        )
        group.add_argument("--generator", metavar="FILE", help="generation: the generator's metered output")
        group.add_argument("--agreed-kw", type=float, metavar="KW", help="generation: what it runs anyway")
        group.add_argument(
            "--accounts", type=int, metavar="N", help="sample: how many FILE's meters stand for"
        )
        group.add_argument("--values", metavar="FILE", help="manual: the hourly baseline, as a meter file")
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        method = terminal.find_method(options["method"])
        request = build_request(method, options)
        result = rules_on(request.day).calculate_baselines(method.name, request)
        if not result.ok[0]:
            raise CommandError(result.problem(0))
        self.stdout.write(json.dumps(as_json(result), indent=2) if options["json"] else as_text(result))


def check_options(method: Method, options: dict[str, Any]) -> None:
    for name, owner, required in METHOD_OPTIONS:
        flag = f"--{name.replace('_', '-')}"
        if options[name] is not None and method.name != owner:
            raise CommandError(f"{flag} goes with --method {owner}.")
        if options[name] is None and method.name == owner and required:
            raise CommandError(f"--method {owner} needs {flag}.")
    if not 0 <= (options["agreed_kw"] or 0) <= MOST_AGREED_KW:
        raise CommandError(f"--agreed-kw must be from 0 to {MOST_AGREED_KW:,}.")
    if options["accounts"] is not None and not 1 <= options["accounts"] <= MOST_ACCOUNTS:
        raise CommandError(f"--accounts must be from 1 to {MOST_ACCOUNTS:,}.")


def approved_window(method: Method, hours: int | None, lead: int | None) -> AdjustmentWindow | None:

    if hours is None and lead is None:
        return None
    if not method.is_adjusted:
        raise CommandError(f"The method {method.name} has no adjustment window.")
    try:
        return AdjustmentWindow(
            DEFAULTS.whole("adjustment_hours") if hours is None else hours,
            DEFAULTS.whole("adjustment_lead_hours") if lead is None else lead,
        )
    except ValueError as error:
        raise CommandError(error) from None


def read_loads(path: str, reading: ReadOptions, day: date, days_back: int, many: bool = False) -> Loads:
    with terminal.refusing_unreadable(path):
        file = read_meter_file(Path(path), reading)
        meters = file.series if many else [file.only_series()]
    first, last = min(meter.first_day for meter in meters), max(meter.last_day for meter in meters)
    if not first <= day <= last:
        raise CommandError(f"{path} has missing hours on {day}: its readings run from {first} to {last}.")
    return terminal.stack([meter.loads(day - timedelta(days=days_back), day + ONE_DAY) for meter in meters])


def build_request(method: Method, options: dict[str, Any]) -> BaselineRequest:

    check_options(method, options)
    day = terminal.parse_day(options["date"], "--date")
    hours = terminal.parse_hours(options["hours"], day, "--hours")
    event_days = terminal.parse_days(options["event_days"], "--event-days")
    window = approved_window(method, options["adjustment_hours"], options["adjustment_lead"])
    anchor = None
    if options["reducing_since"]:
        anchor = terminal.parse_hours(options["reducing_since"], day, "--reducing-since")[0]
        if anchor > hours[0]:
            raise CommandError("--reducing-since must not be after the event's first hour.")

    is_sample = method.needs is Needs.SAMPLE
    reading = read_options(options)
    days_back = (METHODS[STANDARD] if is_sample else method).days_back(DEFAULTS)
    loads = read_loads(options["file"], reading, day, days_back, many=is_sample)
    flags = terminal.flag_event_days(loads, event_days)
    request = BaselineRequest(day, hours, loads, flags, window=window, anchor=anchor)
    if is_sample:
        unmetered = Loads.empty(1, loads.first_day, loads.stop_day)
        members = rules_on(day).calculate_baselines(STANDARD, request)
        sample = sample_of(members, options["accounts"])
        return BaselineRequest(day, hours, unmetered, flags[:1], samples=[sample])

    def supplied(name: str) -> Loads | None:
        """Read the file that an option names. The flags that pick a meter or column apply only to FILE."""
        if options[name] is None:
            return None
        return read_loads(options[name], replace(reading, meter=None, column=None), day, 0)

    agreed_wh = to_scaled(options["agreed_kw"] or 0, 3)
    return replace(request, generator=supplied("generator"), agreed_wh=agreed_wh, manual=supplied("values"))


def hourly_wh(result: Baselines) -> list[tuple[int, int, int]]:
    """Return each event hour's baseline, load and reduction, in Wh."""
    pairs = zip(result.baseline_wh[0].tolist(), result.load_wh[0].tolist(), strict=True)
    return [(baseline, load, baseline - max(load, 0)) for baseline, load in pairs]


def as_json(result: Baselines) -> dict[str, Any]:
    return {
        "method": result.method.name,
        "date": result.request.day.isoformat(),
        "basis_days": [day.isoformat() for day in result.basis_days(0)],
        "adjustment_kwh": result.adjustment_wh(0) / 1000,
        "hours": [
            {
                "hour_ending": hour.ending,
                "start": hour.local_start.isoformat(),
                "baseline_kwh": baseline / 1000,
                "load_kwh": load / 1000,
                "reduction_kwh": reduction / 1000,
            }
            for hour, (baseline, load, reduction) in zip(result.request.hours, hourly_wh(result), strict=True)
        ],
        "warnings": result.warnings(0),
        "needs_approval": bool(result.needs_approval[0]),
        "trace": result.trace(0),
    }


def days_left_out(explanation: Explanation) -> list[list[str]]:
    unused = (day for day in explanation.days if not day.used)
    by_label = map_reduce(unused, lambda day: day.label, lambda day: f"{day.day.day} {day.day:%b}")
    return [
        [label, str(len(days)), ", ".join(days) if len(days) <= 8 else f"between {days[0]} and {days[-1]}"]
        for label, days in by_label.items()
    ]


def as_text(result: Baselines) -> str:
    request = result.request
    explanation = rules_on(request.day).explain_baseline(result.trace(0))
    lines = hourly_wh(result)
    rows = [kwh_row(hour.label, line) for hour, line in zip(request.hours, lines, strict=True)]
    total = kwh_row("Total", map(sum, zip(*lines, strict=True)))
    event = f"{long_date(request.day)}, {describe_hours(request.hours)}"
    parts = [
        f"{explanation.title} ({explanation.section}): {event}",
        terminal.paragraph(explanation.summary),
        terminal.table(["Hour", "Baseline (kWh)", "Load (kWh)", "Reduction (kWh)"], [*rows, total]),
        *(terminal.paragraph(f"Warning: {warning}") for warning in explanation.warnings),
    ]
    for number, step in enumerate(explanation.steps, 1):
        parts.append(terminal.numbered_step(number, step))
    if left_out := days_left_out(explanation):
        parts.append(f"Left out of the {len(explanation.days)} days before the event")
        parts.append(terminal.table(["Reason", "Days", "Which"], left_out))
    return "\n\n".join(parts)
