"""Write the first sheet: what was settled, and whether the formulas come to the same cents."""

from collections.abc import Mapping

from tariff.baselines.steps import Trace, event_day_of
from tariff.energy import LINE_NAMES, traced_hours, visible_totals
from tariff.hours import describe_hours, long_date
from tariff.rulesets import RuleSet
from tariff.workbook.formulas import Formula, cleaned, total
from tariff.workbook.sheets import Sheet, Unit, exact


def write_summary(
    sheet: Sheet,
    title: str,
    facts: Mapping[str, str],
    trace: Trace,
    rules: RuleSet,
    lines: Mapping[str, Formula],
    with_offer: bool,
) -> None:
    sheet.title(title)
    event = {
        "Program": trace["program"].capitalize(),
        "Operating day": long_date(event_day_of(trace)),
        "Hours": describe_hours(traced_hours(trace)),
    }
    for name, text in (event | dict(facts)).items():
        sheet.words([name, text], align="left")

    is_whole = "share" in trace and with_offer
    sheet.heading("The portfolio's amounts" if is_whole else "Amounts")
    if lines:
        sheet.header(["Credits are positive", "By the formulas", "As settled", "Difference"])
    settled = visible_totals(trace["portfolio_totals" if is_whole else "totals"], with_offer)
    written: list[Formula] = []
    for line, name in LINE_NAMES.items():
        if line in lines or line in settled:
            strong = line == "total"
            sheet.text(0, name, bold=strong)
            live = sheet.put(1, total(*written) if strong else lines[line], Unit.DOLLARS, strong)
            stored = sheet.put(2, exact(settled.get(line, 0), 2), Unit.DOLLARS, strong)
            sheet.put(3, cleaned(live - stored, 2), Unit.DOLLARS, strong)
            written.append(live)
            sheet.row += 1
    if "withheld" in trace:
        sheet.note(trace["withheld"])
    elif not with_offer:
        sheet.note("The CSP's offer is confidential, so amounts that depend on it are left out.")
    if is_whole:
        _write_share(sheet, trace, rules)
    elif "share" in trace:
        sheet.note("These are this registration's share of a portfolio, whose other figures are left out.")

    sheet.heading("How to check it")
    sheet.note(
        "Blue figures are given, and black ones are formulas. They lead from the Readings sheet through "
        "Baselines and Energy to the amounts above, and follow any reading or price that you change. "
        "Which hours were cleared or dispatched is fixed."
    )
    sheet.note(
        "Amounts are rounded half away from zero (our choice). Where ROUND appears twice, the inner one only "
        "removes the spreadsheet's floating-point error, which could otherwise move a half cent."
    )


def _write_share(sheet: Sheet, trace: Trace, rules: RuleSet) -> None:
    sheet.heading("This registration's share")
    sheet.note("These are values, not formulas: cents are divided among all the portfolio's registrations.")
    for amount in rules.explain_energy(trace, with_offer=True).totals:
        sheet.single(f"Share of: {amount.name}", exact(amount.cents, 2), Unit.DOLLARS, amount.line == "total")
