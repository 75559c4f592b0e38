"""List the panels that the apps add to each other's pages, in the order in which they are drawn."""

from compliance.capacity.requested_tests.views import requests_of_event, tests_of_result
from compliance.capacity.results.views import results_of_event
from compliance.peaks.shaving.views import withdrawals_of_location
from compliance.peaks.winter.views import wpls_of_location
from compliance.reviews.views import open_review, referral_of_suspension, reviews_of_registration
from compliance.screens.views import findings_of_settlement
from config.site.checklist import checklist
from core.inbox.views import calendar_panel
from core.security.views import factor_panel
from core.web import panels
from core.web.panels import Panel
from markets.events.inputs.views import capability_panel, registration_inputs_panel
from markets.events.views import live_events_panel, registration_events_panel
from markets.offers.views import offers_panel
from registrations.baselines import views as baselines
from registrations.edc_checks.account_lists.views import denied_values_panel, list_comparison_panel
from registrations.enrollment.prior_history.views import recorded_days_panel
from registrations.locations.readings.selectors import readings_panel
from registrations.prohibitions.views import prohibition_panel
from settlements.calculation.baseline_changes import effect_of_outcome
from settlements.calculation.projection import projection_of_settlement
from settlements.emergency.purchases.imports import upload_of_import
from settlements.missing_data.selectors import readings_owed_for_settlement
from settlements.reconciliation.edc_readings import edc_readings_of_settlement
from settlements.reconciliation.selectors import pjm_figures_of_settlement
from settlements.review.data_changes import data_changes_of_settlement
from settlements.review.panels import (
    own_suspension,
    settlement_of_dispatch,
    settlements_awaiting_approval,
    settlements_by_status,
    settlements_of_registration,
)
from settlements.workbook.downloads import workbooks_and_bills

# Each key is the slot that a template names in `{% panels "slot" %}`.
PANELS = {
    "account": [
        Panel(factor_panel, "core/factor_panel.html"),
        Panel(calendar_panel, "core/calendar_panel.html"),
    ],
    "approvals": [Panel(settlements_awaiting_approval, "settlements/approvals_panel.html")],
    "capacity-result": [Panel(tests_of_result, "compliance/capacity/tests_panel.html")],
    "cbl-proposal": [Panel(effect_of_outcome, "settlements/baseline_change_panel.html")],
    "dispatch": [Panel(settlement_of_dispatch, "settlements/panel.html")],
    "event": [
        Panel(settlements_by_status, "settlements/event_panel.html"),
        Panel(results_of_event, "compliance/capacity/event_panel.html"),
        Panel(requests_of_event, "compliance/capacity/test_requests_panel.html"),
    ],
    "home": [
        Panel(own_suspension, "settlements/suspended_panel.html"),
        Panel(live_events_panel, "markets/events/live_panel.html"),
        Panel(checklist, "core/checklist.html"),
    ],
    "import": [Panel(upload_of_import, "settlements/purchase_file_panel.html")],
    "location": [
        Panel(readings_panel, "registrations/readings_panel.html"),
        Panel(baselines.baseline_inputs_of_location, "registrations/baselines/location_panel.html"),
        Panel(wpls_of_location, "compliance/peaks/wpl_panel.html"),
        Panel(withdrawals_of_location, "compliance/peaks/shaving_panel.html"),
        Panel(recorded_days_panel, "registrations/recorded_days_panel.html"),
        Panel(capability_panel, "markets/events/capability_panel.html"),
    ],
    "portfolio": [Panel(offers_panel, "markets/offers_panel.html")],
    "registration": [
        Panel(prohibition_panel, "registrations/prohibition_panel.html"),
        Panel(baselines.baseline_of_registration, "registrations/baselines/registration_panel.html"),
        Panel(registration_inputs_panel, "markets/events/inputs_panel.html"),
        Panel(registration_events_panel, "markets/events/registration_panel.html"),
        Panel(offers_panel, "markets/offers_panel.html"),
        Panel(settlements_of_registration, "settlements/panel.html"),
        Panel(reviews_of_registration, "compliance/reviews/registration_panel.html"),
    ],
    "registration-top": [
        Panel(open_review, "compliance/reviews/under_review.html"),
        Panel(list_comparison_panel, "registrations/account_lists/check_panel.html"),
        Panel(denied_values_panel, "registrations/account_lists/denied_panel.html"),
    ],
    "settlement": [
        Panel(own_suspension, "settlements/suspended_panel.html"),
        Panel(open_review, "compliance/reviews/under_review.html"),
        Panel(findings_of_settlement, "compliance/screens/panel.html"),
        Panel(projection_of_settlement, "settlements/projection_panel.html"),
        Panel(readings_owed_for_settlement, "settlements/owed_panel.html"),
        Panel(pjm_figures_of_settlement, "settlements/shadow_panel.html"),
        Panel(data_changes_of_settlement, "settlements/data_changes_panel.html"),
        Panel(edc_readings_of_settlement, "settlements/comparison_panel.html"),
        Panel(workbooks_and_bills, "settlements/workbook_panel.html"),
    ],
    "settlements": [Panel(own_suspension, "settlements/suspended_panel.html")],
    "suspension": [Panel(referral_of_suspension, "compliance/reviews/referrals_panel.html")],
    "upload": [Panel(baselines.results_of_prospect, "registrations/baselines/prospect_panel.html")],
}


def connect() -> None:
    panels.PANELS.update(PANELS)
