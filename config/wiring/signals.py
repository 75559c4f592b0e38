"""Say what follows each thing that happens. Receivers run as listed, in the sender's transaction."""

from allauth.account.signals import password_changed, password_reset, password_set
from allauth.mfa.signals import authenticator_added, authenticator_removed
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_save

from compliance.capacity.calculation.staleness import (
    record_capacity_approvals,
    remeasure_event,
    reprice_event,
)
from compliance.capacity.commitments.payments import pay_ended_months
from compliance.capacity.deficiency.services import charge_stale_months
from compliance.capacity.earnings.services import record_new_customers
from compliance.capacity.pais.work_items import ask_for_pais
from compliance.capacity.requested_tests.following import follow_event
from compliance.reviews.services import record_referred_suspensions, reopen_reviews
from core.models import User
from core.security.access import end_access_after_reset_by_link, end_access_once_inactive
from core.security.attempts import note_proved_owner
from core.security.sessions import note_time_of_proof, record_factor_added, record_factor_removed
from core.workflow.bulk.batches import carry_out_earlier_acts
from core.workflow.signals import cases_lapsing
from markets.events.inputs.services import copy_offers_to_renewals
from markets.events.roster.jobs import queue_roster_updates
from markets.offers.services import reprice_offers
from markets.signals import event_changed, event_pais_changed, member_loads_changed
from registrations import signals
from settlements.billing.allocation.services import queue_allocation
from settlements.ledger.location_changes import follow_reductions, follow_supplier, reassign_earnings
from settlements.signals import month_closing, suspension_referred


def connect() -> None:
    # Registrations
    signals.registrations_approved.connect(queue_roster_updates)
    signals.registrations_approved.connect(record_capacity_approvals)
    signals.terminations_undone.connect(reopen_reviews)
    signals.renewals_drafted.connect(copy_offers_to_renewals)

    # Locations
    signals.location_customer_changed.connect(record_new_customers)
    signals.location_customer_changed.connect(reassign_earnings)
    signals.location_lse_changed.connect(follow_supplier)
    signals.location_node_changed.connect(reprice_offers)
    signals.location_reduction_changed.connect(follow_reductions)

    # Markets
    event_changed.connect(remeasure_event)
    event_changed.connect(follow_event)
    event_changed.connect(ask_for_pais)
    event_pais_changed.connect(reprice_event)
    event_pais_changed.connect(ask_for_pais)
    # The allocation has no last day, since one day's loads decide whose are awaited on later days.
    member_loads_changed.connect(queue_allocation)

    # Settlements
    month_closing.connect(pay_ended_months)
    month_closing.connect(charge_stale_months)
    suspension_referred.connect(record_referred_suspensions)

    # Workflows
    cases_lapsing.connect(carry_out_earlier_acts)

    # Accounts
    user_logged_in.connect(note_proved_owner)
    user_logged_in.connect(note_time_of_proof)
    password_set.connect(note_proved_owner)
    password_changed.connect(note_proved_owner)
    password_reset.connect(end_access_after_reset_by_link)
    password_reset.connect(note_proved_owner)
    authenticator_added.connect(record_factor_added)
    authenticator_removed.connect(record_factor_removed)
    post_save.connect(end_access_once_inactive, sender=User)
