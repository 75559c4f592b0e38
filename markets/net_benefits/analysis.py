"""Build and show a Net Benefits study's analysis. It becomes public, so it names no unit and no file."""

from calendar import monthrange
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from core.web.curves import Curve, Mark, curve_chart
from markets.models import Study, prices
from tariff.baselines.steps import count_of
from tariff.net_benefits import PRICED_FUELS, Fit, Fuel, NetBenefits, fuel_factors
from tariff.parameters import Parameters

NO_THRESHOLD = (
    "The fitted curve's elasticity is not 1 anywhere in its range, so there is no threshold to post."
)
FUELS = dict(prices.Fuel.choices)
DRAWN_POINTS = 90


def reference_month(month: date) -> date:
    return month.replace(year=month.year - 1)


def fuel_ratios(study: Study) -> dict[Fuel, float]:
    return {Fuel[name.upper()]: price["forward"] / price["spot"] for name, price in study.fuel_prices.items()}


def analysis_of(study: Study, result: NetBenefits, notes: list[str]) -> dict[str, Any]:
    """Build the stored analysis.

    The average curve keeps every point, so that anyone can repeat the fit. Each day keeps enough to draw.
    """
    evenly = (
        np.searchsorted(values, np.linspace(values[0], values[-1], DRAWN_POINTS))
        for values in (result.prices, result.average_mw)
    )
    drawn = np.union1d(*evenly).clip(0, len(result.prices) - 1)
    return {
        "offers": result.offers_used,
        "fit": asdict(result.fit) | {"a": result.fit.a},
        "threshold_mw": result.threshold_mw,
        "warnings": [*_warnings(study, result), *notes],
        "average": {"prices": result.prices.tolist(), "mw": result.average_mw.round(3).tolist()},
        "daily": {
            "days": [day.isoformat() for day in result.days],
            "prices": result.prices[drawn].tolist(),
            "mw": result.daily_mw[:, drawn].round(1).tolist(),
        },
    }


def _warnings(study: Study, result: NetBenefits) -> list[str]:
    reference, found = reference_month(study.month), []
    inside = sum(day.replace(day=1) == reference for day in result.days)
    if outside := len(result.days) - inside:
        found.append(f"The reference month is {reference:%B %Y}. Days of offers outside it: {outside:,}.")
    if inside and (lacking := monthrange(reference.year, reference.month)[1] - inside):
        found.append(f"The offers lack {count_of(lacking, 'day')} of {reference:%B %Y}.")
    if unpriced := [name for name in FUELS if name not in study.fuel_prices]:
        found.append(f"No forward price was given for {', '.join(unpriced)}, so the ratio is taken as 1.")
    if result.units_left_out:
        found.append(f"Left out for too few days of offers: {count_of(result.units_left_out, 'unit')}.")
    return found


def analysis_context(study: Study) -> dict[str, Any]:
    """Build the context of `markets/analysis.html`."""
    analysis: Any = study.analysis
    fit = Fit(**{name: value for name, value in analysis["fit"].items() if name != "a"})
    parameters, ratios = Parameters(study.parameters), fuel_ratios(study)
    factors, days = fuel_factors(ratios, parameters), analysis["daily"]["days"]
    mw = analysis["threshold_mw"]
    return {
        "study": study,
        "analysis": analysis,
        "chart": _chart(study, analysis, fit),
        "days": [date.fromisoformat(days[0]), date.fromisoformat(days[-1])],
        "formula": f"price = {fit.a:.6g} × e^({fit.b:.6g} × MW) {'−' if fit.c < 0 else '+'} {abs(fit.c):.6g}",
        "slope": None if mw is None else f"{fit.b * (float(fit.price(mw)) - fit.c):.6g}",
        "unstated_factor": factors[Fuel.UNSTATED],
        "fuels": [
            {
                "name": label,
                "prices": study.fuel_prices.get(name, {"spot": None, "forward": None}),
                "ratio": ratios.get(fuel, 1),
                "factor": factors[fuel],
                "weight": parameters.millionths(f"net_benefits_{name}_weight"),
            }
            for fuel, (name, label) in zip(PRICED_FUELS, FUELS.items(), strict=True)
        ],
    }


def _chart(study: Study, analysis: dict[str, Any], fit: Fit) -> dict[str, Any]:
    daily, average = analysis["daily"], analysis["average"]
    prices = daily["prices"]
    fitted_mw = np.linspace(fit.least_mw, fit.most_mw, DRAWN_POINTS)
    curves = [
        Curve("Each day's curve", mw, prices, "faint thin", day)
        for day, mw in zip(daily["days"], daily["mw"], strict=True)
    ]
    curves += [
        Curve("Their average", np.interp(prices, average["prices"], average["mw"]).tolist(), prices, "load"),
        Curve("The fit", fitted_mw.tolist(), fit.price(fitted_mw).tolist(), "baseline"),
    ]
    marks = []
    if study.threshold_cents is not None:
        mw, price = analysis["threshold_mw"], study.threshold_cents / 100
        marks.append(Mark(f"Threshold: ${price:,.2f}/MWh at {mw:,.0f} MW", mw, price))
    title = "Supply curves, their fit and the threshold"
    return curve_chart(title, curves, "Supply offered, MW", "$/MWh", marks)
