"""Notify the higher apps of what happens to registrations. `config.wiring.signals` lists the receivers."""

from django.dispatch import Signal

registrations_approved = Signal()
"""The EDC, its silence or PJM's record approved them. Their new status may not be stored yet.

Arguments: `by`, the actor, and `registrations`.
"""

terminations_undone = Signal()
"""PJM restored registrations that `terminate_registrations` had ended.

Arguments: `by`, the actor, and `registrations`.
"""

renewals_drafted = Signal()
"""Next year's registrations are about to be saved, so a receiver can still set their terms.

Arguments: `successors`, the unsaved registrations.
"""

location_customer_changed = Signal()
location_lse_changed = Signal()
location_node_changed = Signal()
location_reduction_changed = Signal()
"""Locations got a new dated value: a customer, an LSE, a pricing node or a kW reduction.

Arguments of all four: `by`, the actor, and `periods`, the half-open run of days by location id.
"""
