"""List the demo's scenes, each of which tells one story."""

from collections.abc import Callable
from functools import partial

from config.demo.director import Director, Scene
from config.demo.scenes import (
    accounts,
    baselines,
    events,
    offers,
    performance,
    registrations,
    reviews,
    settlements,
    uploads,
)

# Scenes that go on at the same moment take their turns in this order.
SCENES: list[Callable[[Director], Scene]] = [
    baselines.negotiations,
    baselines.data_for_other_methods,
    settlements.two_closed_months,
    uploads.the_edc_compares,
    accounts.invited_colleague,
    accounts.api_tokens,
    registrations.prohibition_cases,
    registrations.pilots,
    registrations.pending_registrations,
    registrations.refused_registrations,
    registrations.capacity_in_force,
    registrations.capacity_for_next_year,
    events.emergency_and_test,
    events.live_emergency,
    settlements.summer_energy,
    settlements.winter_data,
    events.recorded_emergency,
    offers.thresholds_and_prices,
    offers.net_benefits_studies,
    offers.portfolio_and_offers,
    offers.a_suspension_that_was_lifted,
    performance.winter_peak_loads,
    performance.peak_shaving,
    performance.bonus_performance,
    partial(performance.in_event, events.SUMMER),
    partial(performance.in_event, events.WINTER),
    reviews.other_csps,
    reviews.quarries_that_deviate,
    reviews.denials_are_counted,
    reviews.an_edc_is_referred,
    reviews.load_raised_before_events,
    settlements.cold_storage,
    settlements.steel_works,
    settlements.grocery_aggregation,
    settlements.gaps_at_the_small_edc,
    settlements.the_rival,
    uploads.imported_portfolio,
    uploads.recorded_history,
    uploads.archived_location,
    uploads.the_laundry,
    uploads.loads_and_fuel,
]
