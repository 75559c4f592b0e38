"""Write the sheet that goes from reductions to dollars. It repeats `tariff.energy` as formulas."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from tariff.baselines.steps import Trace
from tariff.energy import LINE_NAMES, as_scheduled, registration_lines, traced_hours
from tariff.energy.emergency_day import runs_in
from tariff.energy.emergency_explanation import PAID_BY_THE_EMERGENCY, UNPAID, shutdown_rows
from tariff.energy.explanation import SHARING
from tariff.energy.wording import EMERGENCY_SECTION
from tariff.hours import describe_hours, runs_of
from tariff.workbook.formulas import (
    Cell,
    Formula,
    absolute,
    choose,
    cleaned,
    either,
    least,
    most,
    rounded,
    to_the_cent,
    total,
)
from tariff.workbook.sheets import Sheet, Unit, exact


def _given(sheet: Sheet, name: str, millionths: Sequence[int], unit: Unit) -> list[Cell]:
    return sheet.line(name, [exact(value, 6) for value in millionths], unit)


def _offer(sheet: Sheet, trace: Trace, price_name: str) -> tuple[Cell, Cell]:
    return (
        sheet.single(f"{price_name} ($/MWh)", exact(trace["offer_price"], 6), Unit.PRICE),
        sheet.single("Shutdown cost", exact(trace["shutdown_cents"], 2), Unit.DOLLARS),
    )


def _prorated(
    sheet: Sheet, capability: int, shared: Sequence[int]
) -> Callable[[Sequence[Cell]], list[Formula]]:
    """Write the capabilities, and return a function that gives the formulas for what is kept of some MWh."""
    whole = sheet.single("Declared capability (MW)", exact(capability, 6), Unit.MWH)
    other = _given(sheet, "Paid by the other settlement (MW)", shared, Unit.MWH)
    return lambda row: [
        rounded(mwh * (whole - mw) / whole, 6, 12) for mwh, mw in zip(row, other, strict=True)
    ]


def write_emergency(
    sheet: Sheet, trace: Trace, measured: Sequence[Formula | Fraction], with_offer: bool
) -> dict[str, Formula]:
    hours = traced_hours(trace)
    terms, runs = runs_in(trace, hours)
    sheet.title("Emergency energy")
    sheet.note(f"{EMERGENCY_SECTION}. An hour whose load was above the baseline counts as zero (our choice).")
    sheet.header(["Hour", *(hour.label for hour in hours)])
    reduction = sheet.line("Measured reduction (MWh)", measured, Unit.MWH)
    if terms.unpaid:
        sheet.note(UNPAID[terms.unpaid])
        nothing = Formula("0", Fraction(0))
        return {"emergency_energy": nothing} | ({"emergency_make_whole": nothing} if with_offer else {})
    if terms.yields and any(terms.shared):
        kept = _prorated(sheet, terms.capability, terms.shared)
        reduction = sheet.line("Not paid economically (MWh)", kept(reduction), Unit.MWH)
    achieved = sheet.line("Achieved reduction (MWh)", [most(mwh, 0) for mwh in reduction], Unit.MWH)
    lmps = _given(sheet, "Real-time LMP ($/MWh)", trace["real_time_lmp"], Unit.PRICE)
    amounts = [to_the_cent(mwh * lmp) for mwh, lmp in zip(achieved, lmps, strict=True)]
    paid = sheet.line(LINE_NAMES["emergency_energy"], amounts, Unit.DOLLARS, strong=True)
    if not with_offer:
        return {"emergency_energy": total(*paid)}

    make_wholes = []
    for columns, offer in runs:
        sheet.heading(
            LINE_NAMES["emergency_make_whole"] + f", {describe_hours(hours[columns])}" * (len(runs) > 1)
        )
        sheet.note(
            "What the payments lack of the offer's value. Nothing achieved, nothing paid (our choice)."
        )
        due = offer.cents_due(terms.capability)
        if due != offer.shutdown_cents or offer.taken:
            sheet.note(
                " ".join(f"{name}: {how} = {cents}." for name, how, cents in shutdown_rows(offer, terms))
            )
        price, shutdown = _offer(
            sheet, {"offer_price": offer.price, "shutdown_cents": due}, "Minimum dispatch price"
        )
        mwh = sheet.single("Achieved in all (MWh)", total(*achieved[columns]), Unit.MWH)
        owed = choose(mwh > 0, most(to_the_cent(mwh * price + shutdown - total(*paid[columns])), 0), 0)
        make_wholes.append(sheet.single("Make-whole", owed, Unit.DOLLARS, strong=True))
    return {"emergency_energy": total(*paid), "emergency_make_whole": total(*make_wholes)}


def write_economic(
    sheet: Sheet, trace: Trace, measured: Sequence[Formula | Fraction], with_offer: bool
) -> dict[str, Formula]:
    """Write the day's lines. In a portfolio they are the portfolio's, but a reviewer gets only the share."""
    if "withheld" in trace:
        return _write_own_part(sheet, trace, measured)
    if "share" in trace and not with_offer:
        trace = registration_lines(trace)
        day: _EconomicDay = _ShareOfDay(sheet, trace, measured)
    else:
        day = _EconomicDay(sheet, trace, measured)
    lines = {
        "day_ahead_energy": total(*day.day_ahead_energy),
        "real_time_energy": total(*day.real_time_energy),
        "deviation_charge": total(*day.deviation_charge),
    }
    if trace["unsubmitted"]:
        sheet.heading("A day that was not submitted")
        sheet.note("Its reduction counts as zero, and it is never a net credit (our choice).")
        net = sheet.single("Net of the lines above", total(*lines.values()), Unit.DOLLARS)
        lines["forfeit"] = sheet.single(LINE_NAMES["forfeit"], -most(net, 0), Unit.DOLLARS, strong=True)
    return lines | day.write_make_wholes() if with_offer else lines


def _write_own_part(sheet: Sheet, trace: Trace, measured: Sequence[Formula | Fraction]) -> dict[str, Formula]:
    """Write a copy from `tariff.energy.withholding`, which has no totals if it is of locations alone."""
    if trace["totals"]:
        day = _EnergyOfDay(sheet, trace, measured)
        return {
            "day_ahead_energy": total(*day.day_ahead_energy),
            "real_time_energy": total(*day.real_time_energy),
        }
    sheet.title("Economic energy")
    sheet.header(["Hour", *(hour.label for hour in traced_hours(trace))])
    sheet.line("Your locations' reduction (MWh)", measured, Unit.MWH, strong=True)
    _given(sheet, "Real-time LMP ($/MWh)", trace["real_time_lmp"], Unit.PRICE)
    return {}


class _EconomicDay:
    def __init__(self, sheet: Sheet, trace: Trace, measured: Sequence[Formula | Fraction]) -> None:
        self.sheet, self.trace, self.hours = sheet, trace, traced_hours(trace)
        self.columns, self.schedule = range(len(self.hours)), as_scheduled(trace)
        sheet.title("Economic energy")
        self.threshold = sheet.single(
            "Net Benefits threshold ($/MWh)", exact(trace["threshold"], 6), Unit.PRICE
        )
        self._write_quantities(measured)
        self._write_energy()
        self._write_deviations()

    def _section(self, heading: str, note: str) -> None:
        self.sheet.heading(heading)
        self.sheet.note(note)
        self.sheet.header(["Hour", *(hour.label for hour in self.hours)])

    def _write_quantities(self, measured: Sequence[Formula | Fraction]) -> None:
        sheet, trace = self.sheet, self.trace
        if whole := registration_lines(trace).get("proration"):
            self._section(
                "Hours shared with an emergency",
                f"{PAID_BY_THE_EMERGENCY} The quantities below are what it leaves.",
            )
            kept = _prorated(sheet, whole["capability"], whole["shared"])
            measured = kept(sheet.line("Whole reduction (MWh)", measured, Unit.MWH))
        self._section("Quantities", "A real-time dispatch includes the MWh cleared day-ahead.")
        self.reduction = sheet.line("Reduction (MWh)", self._settled(measured), Unit.MWH)
        self.cleared = _given(sheet, "Cleared day-ahead (MWh)", trace["day_ahead_mwh"], Unit.MWH)
        self.dispatched = _given(sheet, "Dispatched in real time (MWh)", trace["real_time_mwh"], Unit.MWH)
        self.whole_cleared = self.cleared
        if "overlap" in trace and not isinstance(self, _ShareOfDay):
            self.whole_cleared = _given(
                sheet, "Cleared before the emergency (MWh)", self.schedule["day_ahead_mwh"], Unit.MWH
            )

    def _settled(self, measured: Sequence[Formula | Fraction]) -> Sequence[Formula | Fraction]:
        sheet, trace = self.sheet, self.trace
        if "share" not in trace:
            return measured
        member = sheet.line("This registration's reduction (MWh)", measured, Unit.MWH)
        rest = [trace["reduction"][h] - trace["share"]["reduction"][h] for h in self.columns]
        others = _given(sheet, "The rest of its portfolio (MWh)", rest, Unit.MWH)
        return [member[h] + others[h] for h in self.columns]

    def _write_amounts(self, line: str, amounts: Sequence[Formula | Fraction]) -> list[Cell]:
        return self.sheet.line(LINE_NAMES[line], amounts, Unit.DOLLARS, strong=True)

    def _write_energy(self) -> None:
        sheet, trace, cleared = self.sheet, self.trace, self.cleared
        self._section(
            "Energy (3.3A.5, 3.3A.6)",
            "Cleared MWh earn the day-ahead LMP, and the rest of the reduction the real-time LMP, where that "
            "price is at or above the threshold. A cleared hour's variance is settled at any price.",
        )
        # The price of an hour that did not clear is not part of the settlement, and may be unknown.
        sheet.text(0, "Day-ahead LMP ($/MWh)")
        day_ahead: list[Formula | Fraction] = [Fraction(0) for _ in self.columns]
        for h in self.columns:
            if cleared[h].value:
                lmp = sheet.put(h + 1, exact(trace["day_ahead_lmp"][h], 6), Unit.PRICE)
                day_ahead[h] = choose(lmp >= self.threshold, to_the_cent(cleared[h] * lmp), 0)
        sheet.row += 1
        self.day_ahead_energy = self._write_amounts("day_ahead_energy", day_ahead)

        lmps = _given(sheet, "Real-time LMP ($/MWh)", trace["real_time_lmp"], Unit.PRICE)
        real_time = [
            choose(
                either(cleared[h] > 0, lmps[h] >= self.threshold),
                to_the_cent((self.reduction[h] - cleared[h]) * lmps[h]),
                0,
            )
            for h in self.columns
        ]
        self.real_time_energy = self._write_amounts("real_time_energy", real_time)

    def _write_deviations(self) -> None:
        sheet, trace = self.sheet, self.trace
        self._section(
            "Deviations (3.3A.5(c), 3.3A.6(c))",
            "An hour follows dispatch when it is within the band of the desired MWh, the bounds included. "
            "Any other hour is charged on its whole deviation (both our choice). The rate of an hour that "
            "followed is not used, and shows as zero if none had been entered.",
        )
        wanted = [choose(self.dispatched[h] > 0, self.dispatched[h], self.cleared[h]) for h in self.columns]
        desired = sheet.line("Desired (MWh)", wanted, Unit.MWH)
        misses = [absolute(self.reduction[h] - desired[h]) for h in self.columns]
        deviation = sheet.line("Deviation (MWh)", misses, Unit.MWH)
        band = sheet.single("Band", exact(trace["band"], 6), Unit.PERCENT)
        inside = [choose(cleaned(band * desired[h] - deviation[h], 12) >= 0, 1, 0) for h in self.columns]
        self.followed = sheet.line("Followed dispatch", inside, Unit.YES_NO)
        rates = _given(sheet, "Balancing reserve rate ($/MWh)", trace["deviation_rate"], Unit.PRICE)
        excused: Sequence[Formula] = self.followed
        if "overlap" in trace:
            shared = sheet.line(
                "Overlaps an emergency", map(Fraction, trace["overlap"]["hours"]), Unit.YES_NO
            )
            excused = [self.followed[h] + shared[h] for h in self.columns]
        charges = [choose(excused[h] > 0, 0, -to_the_cent(deviation[h] * rates[h])) for h in self.columns]
        self.deviation_charge = sheet.line(LINE_NAMES["deviation_charge"], charges, Unit.DOLLARS, True)

    def _runs(self, market: str) -> list[list[int]]:
        runs = runs_of(
            hour for hour, mwh in zip(self.hours, self.schedule[f"{market}_mwh"], strict=True) if mwh
        )
        return [[self.hours.index(hour) for hour in run] for run in runs]

    def _all_followed(self, run: Sequence[int]) -> Formula:
        return least(*(self.followed[h] for h in run))

    def write_make_wholes(self) -> dict[str, Formula]:
        self.sheet.heading("The offer")
        self.sheet.note("Only an offer at or above the threshold is made whole, through operating reserves.")
        self.offer_price, self.shutdown = _offer(self.sheet, self.trace, "Offer price")
        nothing = Formula("0", Fraction(0))
        return {
            "day_ahead_make_whole": self._write_day_ahead() if self._runs("day_ahead") else nothing,
            "real_time_make_whole": self._write_real_time() if self._runs("real_time") else nothing,
        }

    def _ceded(self, runs: Sequence[Sequence[int]], counted: Sequence[Formula]) -> list[Formula]:
        """Return, for each run whose shutdown cost is counted, the part that an emergency has taken."""
        if "overlap" not in self.trace:
            return []
        cents = [sum(self.trace["overlap"]["shutdown_cents"][h] for h in run) for run in runs]
        return [flag * amount / 100 for flag, amount in zip(counted, cents, strict=True)]

    def _write_shortfalls(
        self,
        mwh: Sequence[Formula],
        shutdowns: Sequence[Formula | Fraction],
        paid: Sequence[Formula],
        ceded: Sequence[Formula],
        offer: tuple[Cell, Cell] | None = None,
    ) -> Formula:
        price, shutdown = offer or (self.offer_price, self.shutdown)
        parts = zip(
            self.sheet.line("Valued in all (MWh)", mwh, Unit.MWH),
            self.sheet.line("Shutdown costs due", shutdowns, Unit.COUNT),
            self.sheet.line("Already paid", paid, Unit.DOLLARS),
            strict=True,
        )
        short = [m * price + s * shutdown - p for m, s, p in parts]
        if ceded:
            left = self.sheet.line("Shutdown cost left to the emergency", ceded, Unit.DOLLARS)
            short = [amount - cents for amount, cents in zip(short, left, strict=True)]
        shortfalls = map(to_the_cent, short)
        owed = [choose(price >= self.threshold, most(amount, 0), 0) for amount in shortfalls]
        return total(*self.sheet.line("Make-whole", owed, Unit.DOLLARS, strong=True))

    def _write_day_ahead(self) -> Formula:
        self._section(
            "Day-ahead make-whole (3.3A.6(b))",
            "Once a day: the cleared MWh of the hours that followed, and a shutdown cost for each cleared "
            "run that followed throughout, less the day's day-ahead energy (our choice).",
        )
        valued = self.sheet.line(
            "Valued (MWh)", [self.cleared[h] * self.followed[h] for h in self.columns], Unit.MWH
        )
        offer = self.offer_price, self.shutdown
        if "day_ahead_offer" in self.trace:
            offer = _offer(self.sheet, self.trace["day_ahead_offer"], "Day-ahead offer price")
        self.sheet.header(["Period", "The day"])
        runs = self._runs("day_ahead")
        counted = [*map(self._all_followed, runs)]
        ceded = [total(*cents)] if (cents := self._ceded(runs, counted)) else []
        return self._write_shortfalls(
            [total(*valued)], [total(*counted)], [total(*self.day_ahead_energy)], ceded, offer
        )

    def _write_real_time(self) -> Formula:
        self._section(
            "Real-time make-whole (3.3A.5(b))",
            "Once per dispatched run: the MWh delivered beyond the day-ahead in the hours that followed, and "
            "a shutdown cost if all followed and the run touches no cleared hour, less the run's credits "
            "(our choice).",
        )
        beyond = [least(self.reduction[h], self.dispatched[h]) - self.cleared[h] for h in self.columns]
        valued = self.sheet.line(
            "Valued (MWh)", [most(beyond[h], 0) * self.followed[h] for h in self.columns], Unit.MWH
        )
        credited = self.sheet.line("Credits", [most(cell, 0) for cell in self.real_time_energy], Unit.DOLLARS)
        runs = self._runs("real_time")
        self.sheet.header(["Run", *(describe_hours(self.hours[h] for h in run) for run in runs)])

        def shutdowns(run: Sequence[int]) -> Formula:
            near = range(self.hours[run[0]].slot - 1, self.hours[run[-1]].slot + 2)
            cleared_near = total(*(self.whole_cleared[h] for h in self.columns if self.hours[h].slot in near))
            return choose(cleared_near > 0, 0, self._all_followed(run))

        return self._write_shortfalls(
            [total(*(valued[h] for h in run)) for run in runs],
            [shutdowns(run) for run in runs],
            [total(*(credited[h] for h in run)) for run in runs],
            self._ceded(runs, [shutdowns(run) for run in runs]),
        )


class _EnergyOfDay(_EconomicDay):
    """This writes a portfolio member's own MWh at their prices, for a reviewer who cannot see the others."""

    def _write_deviations(self) -> None:
        self.sheet.note(self.trace["withheld"])


class _ShareOfDay(_EconomicDay):
    """This writes one registration's part of a portfolio's day, with nothing of the others'."""

    def _settled(self, measured: Sequence[Formula | Fraction]) -> Sequence[Formula | Fraction]:
        return measured

    def _write_amounts(self, line: str, amounts: Sequence[Formula | Fraction]) -> list[Cell]:
        priced = self.sheet.line("Its own MWh at that price", amounts, Unit.DOLLARS)
        moved = [exact(cents, 2) - cell.value for cents, cell in zip(self.trace[line], priced, strict=True)]
        cents = self.sheet.line("Moved by largest remainder", moved, Unit.DOLLARS)
        return super()._write_amounts(line, [priced[h] + cents[h] for h in self.columns])

    def _write_deviations(self) -> None:
        sheet, trace = self.sheet, self.trace
        self._section(
            "Deviations (3.3A.5(c), 3.3A.6(c))",
            f"These depend on the whole portfolio, so they are given values. {SHARING}",
        )
        _given(sheet, "Its part of the desired (MWh)", trace["desired_mwh"], Unit.MWH)
        sheet.line("The portfolio followed dispatch", map(Fraction, trace["followed"]), Unit.YES_NO)
        _given(sheet, "Balancing reserve rate ($/MWh)", trace["deviation_rate"], Unit.PRICE)
        charges = [exact(cents, 2) for cents in trace["deviation_charge"]]
        self.deviation_charge = super()._write_amounts("deviation_charge", charges)
