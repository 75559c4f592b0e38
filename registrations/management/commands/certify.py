import json
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from more_itertools import chunked, map_reduce
from tqdm import tqdm

from core.ops.commands import FileCommand
from metering.readers import Series, read_meter_file
from metering.readers.options import add_read_arguments, read_options
from registrations.baselines.offline import terminal
from tariff.baselines import METHODS, Program
from tariff.certification import TESTABLE, Ranking, Score, aggregate_loads, period_to_read, rank
from tariff.loads import Loads
from tariff.rulesets import rules_on

BATCH = 250


@dataclass(frozen=True, eq=False)
class Subject:
    """A subject is tested as one load. It is one meter, or the sum of an aggregation's meters."""

    file: str
    account: str
    meters: Sequence[Series]
    as_of: date

    def loads(self) -> Loads:
        period = period_to_read(self.as_of)
        members = terminal.stack([meter.loads(*period) for meter in self.meters])
        return aggregate_loads(members, terminal.flag_event_days(members, set()))[0]


class Command(FileCommand):
    help = "Tests how well each baseline method predicts the loads in meter files, and recommends one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="meter files; every meter is tested")
        parser.add_argument("--as-of", metavar="D", help="the last day tested; by default each meter's last")
        parser.add_argument(
            "--event-days", default="", metavar="D,D", help="event days, which are not tested"
        )
        parser.add_argument("--method", metavar="M", help=f"test only one of {', '.join(TESTABLE)}")
        parser.add_argument("--aggregate", action="store_true", help="test the sum of all the meters")
        parser.add_argument(
            "--program", choices=[*map(str, Program)], default="economic", help="to recommend a method for"
        )
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        methods = TESTABLE
        if options["method"]:
            methods = (terminal.find_method(options["method"]).name,)
            if options["method"] not in TESTABLE:
                raise CommandError(f"--method: {options['method']} cannot be tested on load alone.")
        event_days = terminal.parse_days(options["event_days"], "--event-days")
        subjects = read_subjects(options)
        rankings = rank_all(subjects, methods, event_days, Program(options["program"]))
        if options["json"]:
            results = [as_json(subject, rankings[subject]) for subject in subjects]
            self.stdout.write(json.dumps(results, indent=2))
        else:
            self.stdout.write("\n\n".join(as_text(subject, rankings[subject]) for subject in subjects))


def read_subjects(options: dict[str, Any]) -> list[Subject]:
    as_of = terminal.parse_day(options["as_of"], "--as-of") if options["as_of"] else None
    subjects = []
    # The bar is shown only on a terminal and then wiped, so that a refusal stays one line.
    with tqdm(options["files"], "Reading", unit="file", leave=False, disable=None) as paths:
        for path in paths:
            with terminal.refusing_unreadable(path):
                meters = read_meter_file(Path(path), read_options(options)).series
            for meter in meters:
                account = meter.account if len(meters) > 1 else ""
                subjects.append(Subject(path, account, [meter], as_of or meter.last_day))
    if not options["aggregate"]:
        return subjects
    members = [meter for subject in subjects for meter in subject.meters]
    return [Subject(" + ".join(options["files"]), "", members, min(subject.as_of for subject in subjects))]


def rank_all(
    subjects: list[Subject], methods: Sequence[str], event_days: set[date], program: Program
) -> dict[Subject, Ranking]:
    by_day = map_reduce(subjects, lambda subject: subject.as_of)
    batches = [batch for group in by_day.values() for batch in chunked(group, BATCH)]

    rankings: dict[Subject, Ranking] = {}
    with tqdm(total=len(subjects) * len(methods), desc="Certifying", unit="test", file=sys.stderr) as bar:
        for batch in batches:
            loads = terminal.stack([subject.loads() for subject in batch])
            flags = terminal.flag_event_days(loads, event_days)
            results = {}
            for method in methods:
                results[method] = rules_on(batch[0].as_of).certify(method, loads, flags, batch[0].as_of)
                bar.update(len(batch))
            rankings |= {subject: rank(results, index, program) for index, subject in enumerate(batch)}
    return rankings


def as_json(subject: Subject, ranking: Ranking) -> dict[str, Any]:
    return {
        "file": subject.file,
        "meter": subject.account or None,
        "as_of": subject.as_of.isoformat(),
        "methods": {score.method: asdict(score) for score in ranking.scores},
        "variable_load": ranking.is_variable_load,
        "recommended": ranking.recommended,
        "reason": ranking.reason,
    }


def verdict(score: Score) -> str:
    if score.problem:
        return score.problem
    notes = ["passes" if score.passes else "fails"]
    if score.needs_approval:
        notes.append("gaps need PJM's approval")
    if Program.ECONOMIC not in METHODS[score.method].programs:
        notes.append("emergency energy only")
    return "; ".join(notes)


def as_text(subject: Subject, ranking: Ranking) -> str:
    rows = [
        [
            score.method,
            "" if score.rrmse is None else f"{score.rrmse:.2%}",
            "" if score.bias is None else f"{score.bias:+.2%}",
            str(score.days),
            str(score.skipped_days),
            verdict(score),
        ]
        for score in ranking.scores
    ]
    meter = f", meter {subject.account}" if subject.account else ""
    recommended = f"Recommended: {ranking.recommended}. " if ranking.recommended else ""
    table = terminal.table(["Method", "RRMSE", "Bias", "Days", "Skipped", "Result"], rows)
    advice = terminal.paragraph(recommended + ranking.reason)
    return f"{subject.file}{meter}, as of {subject.as_of}\n\n{table}\n\n{advice}"
