"""Say why a test would measure nothing, by the rules that would measure it."""

from collections.abc import Sequence
from functools import cache

from compliance.capacity.calculation.measurement import counted_hours
from compliance.capacity.commitments.year_terms import YearTerms
from markets.models import EventDispatch
from tariff.events import describe_span


def why_nothing_counts(dispatches: Sequence[EventDispatch]) -> str | None:
    """Explain why no time counts for any of a test's dispatches, or return None if some does."""
    terms_of = cache(YearTerms)
    tested = [(row, terms_of(row.registration.delivery_year)) for row in dispatches]
    if not tested or any(counted_hours(row, terms) for row, terms in tested):
        return None
    inside = [(row, terms) for row, terms in tested if row.hours_required_by(terms.rules)]
    row, terms = min(inside or tested, key=lambda pair: pair[0].start)
    times = f"once the lead time has run, it lasts {describe_span(row.start, row.end)}"
    if not inside:
        windows = {
            f"{product}: {product.windows_under(terms.rules)}"
            for row, terms in tested
            if (product := row.registration.product)
        }
        return f"{times}, which is outside the availability window ({'; '.join(sorted(windows))})."
    least = terms.parameters_on(row.days[0]).whole("performance_least_intervals")
    return (
        f"{times}. A clock hour counts only with at least {least} whole five-minute intervals inside the "
        "availability window, and none has that many."
    )
