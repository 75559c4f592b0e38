import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.ops.commands import FileCommand
from registrations.baselines.offline import terminal
from tariff.baselines.steps import Trace, event_day_of, hours_described, hours_in, kwh
from tariff.hours import long_date
from tariff.rulesets import rules_on


class Command(FileCommand):
    help = "Measures one location's capacity performance in an event or a test from a case file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("case", type=Path, metavar="CASE.toml", help="the event, its terms and its files")
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")

    def handle(self, *args: Any, **options: Any) -> None:
        from compliance.capacity.case_files import measure_case

        case = measure_case(options["case"])
        for note in case.notes:
            self.stderr.write(note, style_func=str)
        trace = case.trace
        self.stdout.write(json.dumps(as_json(trace), indent=2) if options["json"] else as_text(trace))


def _kw(watts: int | None) -> float | None:
    return None if watts is None else watts / 1000


def as_json(trace: Trace) -> dict[str, Any]:
    comparison, cbl = trace.get("comparison", {}), trace.get("cbl", {})
    columns = {
        "load_kw": trace["load"],
        "comparison_kw": comparison.get("wh"),
        "reduction_kw": trace["reduction"],
        "cbl_kw": cbl.get("wh"),
        "cbl_reduction_kw": cbl.get("reduction"),
    }
    hours = [
        {"hour_ending": hour.ending, "start": hour.local_start.isoformat()}
        | {name: _kw(watts[index] if watts else None) for name, watts in columns.items()}
        for index, hour in enumerate(hours_in(trace))
    ]
    if "fits" in comparison:
        for hour, days, fit in zip(hours, comparison["days"], comparison["fits"], strict=True):
            hour["fit"] = fit and {"days": days, **fit}
    return {
        "type": trace["type"],
        "date": trace["day"],
        "season": trace["season"],
        "method": comparison.get("method"),
        "wpl_kw": _kw(trace.get("wpl")),
        "peak_kw": _kw(trace["peak"]),
        "hours": hours,
        "performance_kw": _kw(trace["mean"]),
        "cbl_method": cbl.get("method"),
        "cbl_performance_kw": _kw(cbl.get("mean")),
        "warnings": trace["warnings"],
    }


def as_text(trace: Trace) -> str:
    explanation = rules_on(event_day_of(trace)).explain_performance(trace)
    when = f"{long_date(event_day_of(trace))}, {hours_described(trace)}"
    parts = [
        f"{explanation.title}: {when}.",
        *(terminal.paragraph(f"Warning: {warning}") for warning in explanation.warnings),
        *(terminal.numbered_step(number, step) for number, step in enumerate(explanation.steps, 1)),
        f"Performance: {kwh(trace['mean'])} kW",
    ]
    return "\n\n".join(parts)
