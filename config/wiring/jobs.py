"""List the work that happens in the background: jobs, and the chores that the scheduler repeats."""

from compliance.capacity.calculation.jobs import assess_capacity, assess_capacity_part
from compliance.capacity.commitments.missing_inputs import queue_missing_inputs
from compliance.capacity.commitments.payments import pay_ended_months
from compliance.capacity.deficiency.services import charge_deficiencies
from compliance.capacity.earnings.services import divide_capacity_earnings
from compliance.capacity.pais.work_items import ask_for_pais
from compliance.peaks.add_backs.jobs import update_add_backs, update_add_backs_part
from compliance.peaks.winter.adoption import adopt_wpls
from compliance.peaks.winter.services import rework_wpls, work_out_wpls
from compliance.previews.jobs import work_out_preview
from compliance.previews.year_rules import queue_held_years
from compliance.reports.jobs import queue_daily_reports, refresh_reports
from compliance.reviews.jobs import watch_review_thresholds
from compliance.screens.jobs import queue_screening, screen_settlements
from compliance.upgrades import list_data_owed_for_results
from core.files.uploads.jobs import import_file, preview_file
from core.inbox import notices
from core.inbox.reminders import send_reminders
from core.invalidation.subscribers import queue_waiting_changes
from core.jobs import services
from core.jobs.services import JobFunction
from core.security.tokens import store_last_used, warn_of_expiry
from core.workflow import deadlines
from core.workflow.bulk.services import act_on_many, clear_up_bulk_acts
from core.workflow.deadlines import Chore, apply_passed_deadlines
from markets.events.notifications import email_event, retry_event_emails
from markets.events.roster.jobs import follow_registrations
from markets.events.services import dispatch_event, end_finished_events
from markets.net_benefits.services import run_study
from markets.prices.rates.services import ask_for_next_threshold
from metering.uploads.services import reverse_upload
from registrations.baselines.certification import jobs as certification
from registrations.baselines.negotiation.services import close_for_withdrawn_registrations
from registrations.baselines.operations.jobs import find_changes, queue_operations_check
from registrations.changes.services import update_changes_after_terminations
from registrations.enrollment.renewals.services import renew_registrations
from registrations.enrollment.review.deadlines import CutOffs, apply_cut_offs
from registrations.locations.terms.services import start_scheduled_values
from registrations.prohibitions.services import dismiss_moot_cases
from registrations.upgrades import compare_earlier_readings
from settlements import upgrades
from settlements.billing.allocation.services import allocate_costs
from settlements.billing.services import close_month
from settlements.billing.work_items import list_month_to_close
from settlements.calculation.jobs import recalculate, recalculate_part
from settlements.missing_data.market_gaps import queue_market_gaps

# A stored job holds its function's name, so renaming one needs a migration.
JOBS: list[JobFunction] = [
    # Files and workflows
    act_on_many,
    apply_passed_deadlines,
    import_file,
    preview_file,
    reverse_upload,
    # Registrations
    certification.certify_new_data,
    certification.certify_portfolio,
    certification.certify_prospects,
    find_changes,
    renew_registrations,
    # Markets
    dispatch_event,
    email_event,
    follow_registrations,
    run_study,
    # Settlements
    allocate_costs,
    close_month,
    recalculate,
    recalculate_part,
    # Compliance
    adopt_wpls,
    assess_capacity,
    assess_capacity_part,
    charge_deficiencies,
    divide_capacity_earnings,
    refresh_reports,
    rework_wpls,
    screen_settlements,
    update_add_backs,
    update_add_backs_part,
    work_out_preview,
    work_out_wpls,
    # A migration queues each of these once, to bring an earlier release's data up to date.
    compare_earlier_readings,
    upgrades.find_stored_slips,
    list_data_owed_for_results,
    upgrades.list_data_owed_for_settlements,
    upgrades.put_right_event_days,
    upgrades.put_right_settlements,
    upgrades.split_stored_earnings,
]

# The scheduler runs these in this order on every tick, once the passed deadlines are applied.
CHORES: list[Chore] = [
    list_month_to_close,
    queue_waiting_changes,
    start_scheduled_values,
    clear_up_bulk_acts,
    update_changes_after_terminations,
    ask_for_next_threshold,
    queue_market_gaps,
    pay_ended_months,
    queue_missing_inputs,
    queue_held_years,
    queue_daily_reports,
    watch_review_thresholds,
    queue_screening,
    end_finished_events,
    ask_for_pais,
    certification.queue_certifications,
    close_for_withdrawn_registrations,
    queue_operations_check,
    dismiss_moot_cases,
    send_reminders,
    store_last_used,
    warn_of_expiry,
]


def connect() -> None:
    services.JOBS.update({function.__name__: function for function in JOBS})
    deadlines.CHORES.extend(CHORES)

    # A registration's cut-off is not the deadline of its current stage, so it is applied separately.
    deadlines.DATED_LAPSES.append(CutOffs())
    deadlines.UNDATED_LAPSES.append(apply_cut_offs)

    # An event's notices have an email of their own, so they are kept out of the digests.
    notices.URGENT_SENDERS.append(retry_event_emails)
