"""Prepare a certification's ranking and chart for the pages."""

from typing import Any

from core.web.charts import Series, chart
from registrations.baselines.certification.calculation import parameters_of, simulated_hours
from registrations.baselines.restrictions import PROPOSABLE
from registrations.models import Certification
from tariff.baselines import METHODS
from tariff.baselines.steps import percent

# The bars' scale ends at this multiple of the limit, so that one wild method does not flatten the rest.
LONGEST_BAR = 3


def ranking_of(result: Certification) -> dict[str, Any]:
    """Build the context of `registrations/baselines/ranking.html`. Bar lengths are percentages of a cell."""
    limit = parameters_of(result).millionths("certification_rrmse_limit")
    line, scores = limit / 10**6, result.by_method.values()
    end = min(max(1.25 * line, *(score.rrmse or 0 for score in scores)), LONGEST_BAR * line) or 1
    return {
        "certification": result,
        "limit": percent(limit),
        "line": f"{100 * line / end:.1f}",
        "rows": [
            {
                "score": score,
                "method": METHODS[score.method],
                "is_proposable": score.method in PROPOSABLE,
                "rrmse": "" if score.rrmse is None else f"{score.rrmse:.1%}",
                "bias": "" if score.bias is None else f"{score.bias:+z.1%}",
                "bar": f"{100 * min(1, (score.rrmse or 0) / end):.1f}",
            }
            for score in scores
        ],
    }


def simulation_chart(result: Certification, method: str) -> dict[str, Any] | None:
    """Chart a method's simulated baseline against the actual load, if any hour was simulated."""
    labels: list[str] = []
    baseline: list[float | None] = []
    load: list[float | None] = []
    hours = simulated_hours(result, method)
    for index, simulated in enumerate(hours):
        day = f"{simulated.hour.day.day} {simulated.hour.day:%b}"
        if index and hours[index - 1].hour.day != simulated.hour.day:
            # A blank between days keeps the lines from joining one afternoon to the next.
            labels, baseline, load = [*labels, day], [*baseline, None], [*load, None]
        labels.append(f"{day} {simulated.hour.label}")
        baseline.append(simulated.baseline_wh / 1000)
        load.append(simulated.load_wh / 1000)
    if not hours:
        return None
    series = [Series("Actual load", load, "load"), Series("Simulated baseline", baseline, "simulated")]
    return chart(f"{METHODS[method].title} against actual load", labels, series, "kWh", "Simulated hours")
