"""Write the sheet that goes from readings to each location's reduction, by its own baseline method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.catalogue import Methods
from tariff.baselines.look_back import basis_days_in
from tariff.baselines.methods.hour_before import latest_before
from tariff.baselines.regression import WEIGHT_PLACES
from tariff.baselines.steps import Trace, hour_header, hours_in
from tariff.hours import Hour, long_date
from tariff.workbook.formulas import Cell, Formula, average, least, most, rounded, weighted_sum
from tariff.workbook.readings import AuditedLocation, Readings
from tariff.workbook.sheets import Sheet, Unit, exact

REDUCTION_ROW = "Reduction in MWh"


@dataclass(frozen=True)
class _Block:
    """A block is one location's rows. Each method writes its steps, and returns the unrounded baseline."""

    sheet: Sheet
    trace: Trace
    readings: Readings

    @property
    def hours(self) -> list[Hour]:
        return hours_in(self.trace)

    def given(self, name: str, key: str) -> list[Cell]:
        return self.sheet.line(name, [exact(wh, 3) for wh in self.trace[key]], Unit.KWH)

    def header(self, name: str, key: str = "slots") -> None:
        self.sheet.header([f"{name} (kWh)", *hour_header(self.trace, key)[1:]])

    def event_day(self, key: str) -> list[Cell]:
        return self.sheet.line("Event day", map(self.readings.at, hours_in(self.trace, key)), Unit.KWH)

    def basis_days(self, key: str) -> list[list[Cell]]:
        hours = hours_in(self.trace, key)
        return [
            self.sheet.line(long_date(day), [self.readings.like(hour, day) for hour in hours], Unit.KWH)
            for day in basis_days_in(self.trace)
        ]

    def flat(self, name: str, formula: Formula) -> list[Cell]:
        return [self.sheet.single(name, formula, Unit.KWH)] * len(self.hours)

    def mean_of_basis_days(self, key: str) -> list[Cell]:
        means = [average(*hour) for hour in zip(*self.basis_days(key), strict=True)]
        return self.sheet.line("Mean of the basis days", means, Unit.KWH)


def _averaged(block: _Block) -> Sequence[Formula]:
    block.header("Basis days")
    means = block.mean_of_basis_days("slots")
    if "window" not in block.trace:
        return means
    block.header("Adjustment window", "window")
    usual = block.mean_of_basis_days("window")
    difference = average(*block.event_day("window")) - average(*usual)
    adjustment = block.sheet.single("Adjustment, 3.3A.3(a)", difference, Unit.KWH)
    return [mean + adjustment for mean in means]


def _same_day(block: _Block) -> Sequence[Formula]:
    block.header("Around the event", "around")
    return block.flat("Their mean", average(*block.event_day("around")))


def _hour_before(block: _Block) -> Sequence[Formula]:
    block.header("Before the reduction", "before")
    before = block.event_day("before")
    return [before[index] for index in latest_before(block.trace["before"], block.trace["slots"])]


def _max_base_load(block: _Block) -> Sequence[Formula]:
    block.header("Basis days", "sought")
    days = block.basis_days("sought")
    return block.flat("Mean of each day's lowest", average(*(least(*day) for day in days)))


def _generation(block: _Block) -> Sequence[Formula]:
    block.header("The generator")
    output = block.given("Metered output", "output")
    agreed = block.sheet.single("Would have run anyway", exact(block.trace["agreed"], 3), Unit.KWH)
    return [block.readings.at(hour) + made - agreed for hour, made in zip(block.hours, output, strict=True)]


def _generator_output(block: _Block) -> Sequence[Formula]:
    block.sheet.note("Only the generator is metered: the baseline below is the reduction itself.")
    block.header("The generator")
    output = block.given("Metered output", "output")
    approved = block.sheet.single("Approved reduction", exact(block.trace["approved"], 3), Unit.KWH)
    return [least(most(made, 0), approved) for made in output]


def _sample(block: _Block) -> Sequence[Formula]:
    block.sheet.note("The accounts have no hourly meters: the baseline below is their reduction itself.")
    block.header("The sample")
    reductions = block.given("The members' reduction", "sample_total")
    members = block.sheet.single("Metered members", Fraction(block.trace["members"]), Unit.COUNT)
    accounts = block.sheet.single("Accounts", Fraction(block.trace["accounts"]), Unit.COUNT)
    return [reduction * accounts / members for reduction in reductions]


def _fitted(block: _Block) -> Sequence[Formula]:
    sheet, trace, count = block.sheet, block.trace, len(block.hours)
    near, near_names = hours_in(trace, "window"), hour_header(trace, "window")[1:]
    sheet.note("The weights come from a regression, so they are given as values. The rest is live.")
    sheet.header(["Earlier days (kWh)", *hour_header(trace)[1:], *near_names, "Weight"])
    weights, days = [], []
    for day, weight in zip(basis_days_in(trace), reversed(trace["day_weights"]), strict=True):
        loads = [block.readings.like(hour, day) for hour in block.hours + near]
        weights.append(sheet.put(len(loads) + 1, exact(weight, WEIGHT_PLACES), Unit.FACTOR))
        days.append(sheet.line(long_date(day), loads, Unit.KWH))
    sums = [weighted_sum(weights, hour) for hour in zip(*days, strict=True)]
    reference = sheet.line("Reference day", sums, Unit.KWH)
    if not near:
        return reference

    block.header("Near the event", "window")
    pairs = zip(block.event_day("window"), reference[count:], strict=True)
    departures = sheet.line(
        "Departure from the reference day", [load - usual for load, usual in pairs], Unit.KWH
    )
    sheet.header(["Each departure's weight", *near_names])
    baseline = []
    for index, hour in enumerate(block.hours):
        carried = trace["hour_weights"][index * len(near) : (index + 1) * len(near)]
        row = sheet.line(
            f"In {hour.label}", [exact(weight, WEIGHT_PLACES) for weight in carried], Unit.FACTOR
        )
        baseline.append(reference[index] + weighted_sum(row, departures))
    return baseline


def _as_values(block: _Block) -> Sequence[Formula]:
    block.sheet.note(
        "This method's baseline cannot be worked out from the readings by formulas, so it is given as "
        "values. Everything from there to the dollars is live."
    )
    block.header("Given")
    return block.given("Baseline as settled", "baseline")


WORKINGS: dict[str, Callable[[_Block], Sequence[Formula]]] = {
    "standard": _averaged,
    "standard-unadjusted": _averaged,
    "seven-day": _averaged,
    "seven-day-unadjusted": _averaged,
    "match-day": _averaged,
    "same-day": _same_day,
    "hour-before": _hour_before,
    "max-base-load": _max_base_load,
    "fitted": _fitted,
    "generation": _generation,
    GENERATOR_OUTPUT: _generator_output,
    "sample": _sample,
}


def start_baselines(sheet: Sheet) -> None:
    sheet.title("Baselines and reductions")
    sheet.note(
        "The Readings sheet says why each earlier day was used or left out; a changed reading changes the "
        "figures here, but not that choice of days. A baseline is rounded once, to 0.001 kWh. A baseline or "
        "a load under zero counts as zero, and the reduction is rounded to 0.000001 MWh (all our choice)."
    )


def write_location(
    sheet: Sheet, location: AuditedLocation, readings: Readings, methods: Methods
) -> list[Cell]:
    """Write a location's block, and return the cells of its reduction, one for each event hour."""
    trace = location.baseline_trace
    method, block = methods[trace["method"]], _Block(sheet, trace, readings)
    sheet.heading(f"Location: {location.name}")
    sheet.note(f"{method.title} ({method.section}). {method.summary}")
    for warning in trace.get("warnings", ()):
        sheet.note(f"Warning: {warning}")
    baseline = [rounded(kwh, 3, 9) for kwh in WORKINGS.get(method.name, _as_values)(block)]

    block.header("The event")
    if not method.reads_load:
        relief: Sequence[Formula] = sheet.line("Baseline", baseline, Unit.KWH)
    else:
        floored = sheet.line("Baseline", [most(kwh, 0) for kwh in baseline], Unit.KWH)
        load = sheet.line("Load", map(readings.at, block.hours), Unit.KWH)
        relief = [usual - most(drawn, 0) for usual, drawn in zip(floored, load, strict=True)]
    loss_factor = sheet.single("Loss factor", exact(location.loss_factor_millionths, 6), Unit.FACTOR)
    reductions = [rounded(kwh * loss_factor / 1000, 6, 12) for kwh in relief]
    return sheet.line(REDUCTION_ROW, reductions, Unit.MWH, strong=True)
