"""Read a meter file into hourly series: first its tables, then their channels, then the accounts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from core.files.tabular.conventions import Conventions, read_consistently
from core.files.tabular.errors import AmbiguousFile, UnreadableFile, quoted
from core.files.tabular.files import sheets_of
from core.files.tabular.parts import Part, Progress, Source, open_parts
from core.files.tabular.zones import zone_info
from metering.readers.espi.tables import green_button_tables
from metering.readers.findings import Evidence, Findings
from metering.readers.fingerprints import fingerprint
from metering.readers.hours.accounts import account_series
from metering.readers.hours.channels import ChannelHours, table_hours
from metering.readers.options import CHOICES, ReadOptions
from metering.readers.results import MeterFile, Series
from metering.readers.sheets import edi
from metering.readers.sheets.tables import sheet_tables
from metering.readers.tables import LimitCounter, NoReadings, Table

# The rest of the time goes on turning readings into hours.
SHARE_FOR_PARSING = 0.8
NO_OPTIONS = ReadOptions()
NO_ROWS = "No rows with a date, a time and a number were found"


@dataclass
class FoundTables:
    """These are a file's tables of readings. `passed_over` says why anything else in it was skipped."""

    findings: Findings
    tables: list[Table] = field(default_factory=list)
    passed_over: list[NoReadings] = field(default_factory=list)

    def add(self, tables: Iterable[Table | NoReadings]) -> None:
        for found in tables:
            if isinstance(found, Table):
                self.tables.append(found)
            elif len(self.passed_over) < 10:
                self.passed_over.append(found)


def read_meter_file(
    source: Source, options: ReadOptions = NO_OPTIONS, progress: Progress = lambda share: None
) -> MeterFile:
    """Read a meter file. `progress` is called now and then with the share that is done, from 0 to 1."""
    _check_options(options)
    report = _only_forward(progress)
    with open_parts(source, lambda share: report(share * SHARE_FOR_PARSING)) as parts:
        contents, conventions = read_consistently(
            lambda conventions: _find_tables(parts, conventions, options), options.date_order, options.decimal
        )
        findings, layout = contents.findings, fingerprint(contents.tables)
        if options.meter:
            _keep_only(options.meter, contents.tables, findings)
        series = account_series(_channels(contents, report), findings)
    if not series:
        # A cover sheet's lack of rows is given as the reason only if no other sheet has a better one.
        passed = sorted(map(str, contents.passed_over), key=lambda reason: reason.startswith(NO_ROWS))
        reasons = [*passed, *findings.notes, "The cells for readings are blank."]
        raise UnreadableFile(" ".join(["The file has no interval readings of electric load.", *reasons[:1]]))
    for reason in contents.passed_over:
        findings.note(f"Left out: {reason}")
    _record_conventions(conventions, findings)
    _note_oddities(series, findings)
    report(1)
    return MeterFile(
        series, list(findings.assumptions.values()), findings.notes, frozenset(findings.overruled), layout
    )


def _check_options(options: ReadOptions) -> None:
    for option, choices in CHOICES.items():
        value = getattr(options, option)
        if value and option == "timezone":
            zone_info(value)
        elif value and value not in choices:
            raise AmbiguousFile(f"{quoted(value)} is not one of the choices.", option, choices)


def _only_forward(progress: Progress) -> Progress:
    """Keep the progress bar from running backwards when part of a file is read twice."""
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        if share >= done + 0.01 or share == 1 > done:
            done = share
            progress(share)

    return report


def _find_tables(parts: list[Part], conventions: Conventions, options: ReadOptions) -> FoundTables:
    contents, counter = FoundTables(Findings(options)), LimitCounter()
    names, feeds = [], []
    for part in parts:
        sources = [
            (s.name, sheet_tables(s, conventions, contents.findings, counter)) for s in sheets_of(part)
        ]
        if part.kind == "text" and edi.is_x12(next(part.text())):
            sources = [(part.name, iter([NoReadings(f"{part.name}: {edi.RAW_FILE}".removeprefix(": "))]))]
        for name, tables in sources or [(part.name, iter([]))]:
            names.append(name)
            if options.sheet and options.sheet not in (name, name.rpartition("sheet ")[2]):
                continue
            if part.kind == "xml":
                feeds.append(part)
            else:
                contents.add(list(tables) or [_nothing_in(name)])
    contents.add(green_button_tables(feeds, contents.findings, counter))
    if options.sheet and not (contents.tables or contents.passed_over):
        cause = f"The file has no sheet called {quoted(options.sheet)}."
        raise AmbiguousFile(cause, "sheet", {name: name for name in names})
    return contents


def _nothing_in(name: str) -> NoReadings:
    return NoReadings(f"{NO_ROWS}{f' in {name}' if name else ''}.")


def _keep_only(wanted: str, tables: list[Table], findings: Findings) -> None:
    names = {name: name for table in tables for c in table.channels for name in (c.account, c.meter) if name}
    # A spreadsheet may have dropped the leading zeros.
    matches = [wanted] if wanted in names else [n for n in names if n.lstrip("0") == wanted.lstrip("0")]
    if not names:
        findings.note(f"The file names no meter, so it was taken to be {wanted}.")
        return
    if len(matches) != 1:
        raise AmbiguousFile(f"The file has no account or meter {quoted(wanted)}.", "meter", names)
    findings.decide("meter", None, names)
    for table in tables:
        table.channels = {c: data for c, data in table.channels.items() if matches[0] in (c.account, c.meter)}


def _channels(contents: FoundTables, report: Progress) -> Iterator[ChannelHours]:
    total, done = sum(len(table.channels) for table in contents.tables), 0
    for table in contents.tables:
        try:
            for channel in table_hours(table, contents.findings):
                done += 1
                report(SHARE_FOR_PARSING + (0.99 - SHARE_FOR_PARSING) * done / total)
                yield channel
        except NoReadings as reason:
            contents.passed_over.append(reason)


def _record_conventions(conventions: Conventions, findings: Findings) -> None:
    dates, numbers = conventions.dates, conventions.numbers
    if dates.seen and len(dates.possible) == 1:
        findings.decide("date_order", Evidence(dates.order, "Some of the dates fit no other order."))
    elif dates.seen:
        reason = "In that order the days follow one another."
        findings.decide("date_order", Evidence(dates.order, reason, "guessed"))
    if not numbers.proved and numbers.grouped:
        reason = "Commas in American files mark thousands."
        findings.decide("decimal", Evidence(numbers.mark, reason, "guessed"))
    elif numbers.mark == "comma" or findings.options.decimal:
        findings.decide("decimal", Evidence(numbers.mark, "Some of the numbers fit no other mark."))


def _note_oddities(series: list[Series], findings: Findings) -> None:
    if incomplete := sum(len(hours.complete) - int(hours.complete.sum()) for hours in series):
        findings.note(f"Hours that lack some of their intervals, and will not be used: {incomplete:,}.")
    if negative := sum(int((hours.wh < 0).sum()) for hours in series):
        findings.note(f"Hours with a load under zero: {negative:,}.")
