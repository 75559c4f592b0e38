"""Tell the higher apps what happened in the markets. `config.wiring.signals` says what follows."""

from django.dispatch import Signal

event_changed = Signal()
"""An emergency event or a test was declared, changed, ended or cancelled.

Arguments: `by`, the actor, and `event`.
"""

event_pais_changed = Signal()
"""An event's PAIs or its bonus rate changed. Nothing that is measured did.

Arguments: `by`, the actor, and `event`.
"""

member_loads_changed = Signal()
"""A file of members' loads and exports was imported, taken back or restored.

Arguments: `by`, the actor, and `first_day`, the earliest day that changed.
"""
