"""List the work that happens in the background: jobs, and the chores that the scheduler repeats."""

from compliance.peaks.add_backs.updating import update_add_backs
from compliance.peaks.winter.adoption import adopt_wpls
from compliance.peaks.winter.working import rework_wpls, work_out_wpls
from compliance.performance.dividing import divide_capacity_earnings
from compliance.performance.missing_inputs import queue_missing_inputs
from compliance.performance.payments import pay_ended_months
from compliance.performance.recalculation import assess_capacity
from compliance.reports.publishing import queue_daily_reports, refresh_reports
from compliance.reviews.watching import watch_review_thresholds
from compliance.screens.screening import queue_screening, screen_settlements
from compliance.upgrades import list_data_owed_for_results
from core import deadlines, jobs, notices
from core.bulk_acts.jobs import act_on_many, clear_up_bulk_acts
from core.deadlines import Chore, apply_passed_deadlines
from core.invalidation import queue_waiting_changes
from core.jobs import JobFunction
from core.reminders import send_reminders
from core.security.tokens import store_last_used, warn_of_expiry
from core.uploads.jobs import import_file, preview_file
from markets.events.following import follow_registrations
from markets.events.services import end_finished_events
from markets.events.telling import email_event, retry_event_emails
from markets.services.rates import ask_for_next_threshold
from markets.services.studies import run_study
from metering.uploads.reversals import reverse_upload
from registrations.prohibitions.services import dismiss_moot_cases
from registrations.services.certification import (
    certify_new_data,
    certify_portfolio,
    certify_prospects,
    queue_certifications,
)
from registrations.services.changes import follow_terminations
from registrations.services.deadlines import CutOffs, apply_cut_offs
from registrations.services.location_terms import start_scheduled_values
from registrations.services.negotiation import close_for_withdrawn_registrations
from registrations.services.operations import find_changes, queue_operations_check
from registrations.services.renewals import renew_registrations
from registrations.upgrades import compare_earlier_readings
from settlements.market_gaps import queue_market_gaps
from settlements.recalculation import recalculate, recalculate_part
from settlements.services.allocation import allocate_costs
from settlements.services.bills import close_month
from settlements.services.chores import list_month_to_close
from settlements.upgrades import (
    find_stored_slips,
    list_data_owed_for_settlements,
    put_right_event_days,
    put_right_settlements,
    split_stored_earnings,
)

# A stored job holds its function's name, so renaming one needs a migration.
JOBS: list[JobFunction] = [
    act_on_many,
    adopt_wpls,
    allocate_costs,
    apply_passed_deadlines,
    assess_capacity,
    certify_new_data,
    certify_portfolio,
    certify_prospects,
    close_month,
    compare_earlier_readings,
    divide_capacity_earnings,
    email_event,
    find_changes,
    find_stored_slips,
    follow_registrations,
    import_file,
    list_data_owed_for_results,
    list_data_owed_for_settlements,
    preview_file,
    put_right_event_days,
    put_right_settlements,
    recalculate,
    recalculate_part,
    refresh_reports,
    renew_registrations,
    reverse_upload,
    rework_wpls,
    run_study,
    screen_settlements,
    split_stored_earnings,
    update_add_backs,
    work_out_wpls,
]

# They run in this order on every tick, once the passed deadlines are applied.
CHORES: list[Chore] = [
    list_month_to_close,
    queue_waiting_changes,
    start_scheduled_values,
    clear_up_bulk_acts,
    follow_terminations,
    ask_for_next_threshold,
    queue_market_gaps,
    pay_ended_months,
    queue_missing_inputs,
    queue_daily_reports,
    watch_review_thresholds,
    queue_screening,
    end_finished_events,
    queue_certifications,
    close_for_withdrawn_registrations,
    queue_operations_check,
    dismiss_moot_cases,
    send_reminders,
    store_last_used,
    warn_of_expiry,
]


def connect() -> None:
    jobs.JOBS.update({function.__name__: function for function in JOBS})
    deadlines.CHORES.extend(CHORES)
    deadlines.DATED_LAPSES.append(CutOffs())
    deadlines.UNDATED_LAPSES.append(apply_cut_offs)
    notices.URGENT_SENDERS.append(retry_event_emails)
