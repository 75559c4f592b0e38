"""Keep a registration's name from revealing one LSE's customer to another."""

from collections.abc import Sequence

from django.db.models import F

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.models import HistoryEntry, Role
from core.workflow.history import Edit, edit_entries
from registrations.enrollment.services import default_name
from registrations.models import Location, Party, Registration

WHY = "It was named after a location that one of its LSEs does not supply."


def rename_revealing_registrations(by: Actor, cases: Sequence[Registration]) -> None:
    """Rename those that are named after a location which one of their LSEs may not see.

    Spreadsheets refer to a registration by its name, so no other is renamed, and the CSP is notified.
    """
    if not cases or not by.policy.has_utility_users:
        return
    parties = Party.objects.filter(registration__in=among(case.pk for case in cases))
    suppliers = parties.filter(role=Role.LSE).values_list("registration", "organisation")
    named = parties.filter(location__name=F("registration__name"))
    knowing = set(named.values_list("registration", "organisation"))
    strangers = set(suppliers.filter(registration__in=named.values("registration"))) - knowing
    revealing = {registration for registration, _ in strangers}
    for case in (case for case in cases if case.pk in revealing):
        held = Location.objects.filter(pk__in=parties.filter(registration=case).values("location"))
        # The reference keeps it apart from the CSP's other aggregations of that size.
        name = f"{default_name(list(held))}, {case.reference}"
        edit, case.name = Edit("Name", case.name, name, hidden_from=[Role.LSE]), name
        Registration.objects.filter(pk=case.pk).update(name=case.name)
        HistoryEntry.objects.bulk_create(edit_entries(by.system, case, [edit], WHY))
        line = f"Registration {edit.old} is now called “{case.name}”. {WHY}", case.get_absolute_url()
        notify(by.system, {case.csp_id: [line]})
