"""Find a Net Benefits threshold from a file of offers, without a database (3.3A.4)."""

import json
from argparse import ArgumentParser
from calendar import monthrange
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from core.ops.commands import FileCommand
from registrations.baselines.offline import terminal
from tariff.baselines.steps import count_of
from tariff.net_benefits import PRICED_FUELS, NetBenefits, NoSupplyCurve, Offers, net_benefits
from tariff.numbers import format_dollars, to_millionths
from tariff.parameters import Parameters, catalogue

LIMITS = {"lowest_price": "net_benefits_lowest_price", "highest_price": "net_benefits_highest_price"}


class Command(FileCommand):
    help = "Finds a month's Net Benefits threshold from generators' offers of the same month a year earlier."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="OFFERS.csv", help="in Data Miner's energy_market_offers layout")
        parser.add_argument(
            "--fuel-ratio",
            type=float,
            default=1.0,
            metavar="X",
            help="the study month's forward fuel price ÷ the reference month's spot price (default 1)",
        )
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")

        group = parser.add_argument_group("special cases")
        for fuel in PRICED_FUELS:
            name = fuel.name.lower()
            group.add_argument(f"--{name}-ratio", type=float, metavar="X", help=f"the ratio of {name} alone")
        for option, parameter in LIMITS.items():
            text = f"of the fit, in $/MWh (default {catalogue()[parameter].default})"
            group.add_argument(f"--{option.replace('_', '-')}", type=float, metavar="P", help=text)
        group.add_argument(
            "--added-zone",
            action="append",
            default=[],
            metavar="FILE",
            help="offers of a zone that joined since, from its nearest comparable period",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        given = {fuel: options[f"{fuel.name.lower()}_ratio"] for fuel in PRICED_FUELS}
        ratios = {fuel: options["fuel_ratio"] if ratio is None else ratio for fuel, ratio in given.items()}
        parameters = fit_limits(options)
        offers, *added_zones = map(self.read, [options["file"], *options["added_zone"]])
        try:
            result = net_benefits(offers, ratios, parameters, added_zones)
        except NoSupplyCurve as error:
            raise CommandError(error) from None
        if result.threshold_cents is None:
            raise CommandError(
                f"There is no threshold: the fitted curve's elasticity is not 1 anywhere from "
                f"{result.fit.least_mw:,.0f} to {result.fit.most_mw:,.0f} MW."
            )
        for warning in warnings(result):
            self.stderr.write(warning, style_func=str)
        cents = result.threshold_cents
        text = json.dumps(as_json(result, cents), indent=2) if options["json"] else as_text(result, cents)
        self.stdout.write(text)

    def read(self, path: str) -> Offers:
        from markets.readers.offers import read_offer_file

        with terminal.refusing_unreadable(path):
            file = read_offer_file(Path(path))
        for note in file.notes:
            self.stderr.write(f"{path}: {note}", style_func=str)
        return file.offers


def fit_limits(options: dict[str, Any]) -> Parameters:
    values = {}
    for option, parameter in LIMITS.items():
        if (price := options[option]) is not None:
            least, most = catalogue()[parameter].least, catalogue()[parameter].most
            if not float(least) <= price <= float(most):
                raise CommandError(f"--{option.replace('_', '-')} must be from {least:,} to {most:,}.")
            values[parameter] = to_millionths(price)
    return Parameters(values)


def warnings(result: NetBenefits) -> list[str]:
    first, last = result.days[0], result.days[-1]
    found = []
    is_one_month = first.replace(day=1) == last.replace(day=1)
    if not is_one_month or len(result.days) != monthrange(first.year, first.month)[1]:
        found.append(f"The offers cover {count_of(len(result.days), 'day')}, which is not one whole month.")
    if result.units_left_out:
        found.append(f"Left out for too few days of offers: {count_of(result.units_left_out, 'unit')}.")
    return found


def as_json(result: NetBenefits, threshold_cents: int) -> dict[str, Any]:
    fit = result.fit
    return {
        "threshold": threshold_cents / 100,
        "threshold_mw": result.threshold_mw,
        "first_day": result.days[0].isoformat(),
        "last_day": result.days[-1].isoformat(),
        "days": len(result.days),
        "offers": result.offers_used,
        "points": len(result.prices),
        "fit": {name: getattr(fit, name) for name in ("a", "b", "c", "least_mw", "most_mw", "rmse")},
    }


def as_text(result: NetBenefits, threshold_cents: int) -> str:
    fit = result.fit
    rows = [
        ("Offers", f"{result.offers_used:,}"),
        ("Days", f"{len(result.days)}, from {result.days[0]} to {result.days[-1]}"),
        (
            "Prices fitted",
            f"{len(result.prices):,}, from {result.prices[0]:.2f} to {result.prices[-1]:.2f} $/MWh",
        ),
        ("Supply fitted", f"{fit.least_mw:,.0f} to {fit.most_mw:,.0f} MW"),
        ("Curve (our choice)", "price = a·e^(b·MW) + c"),
        ("a, b, c", f"{fit.a:.6g}, {fit.b:.6g}, {fit.c:.6g}"),
        ("Root mean square error", f"{fit.rmse:,.2f} $/MWh"),
        ("Elasticity is 1 at", f"{result.threshold_mw:,.0f} MW"),
    ]
    headline = f"Net Benefits threshold (3.3A.4): {format_dollars(threshold_cents)}/MWh"
    return f"{headline}\n\n{terminal.table(['Figure', 'Value'], rows)}"
