from typing import Any

from django.core.files import File
from django.db import transaction

from core.actors import Actor
from core.models import Organisation, Role
from registrations.models import Evidence


@transaction.atomic
def file_evidence(by: Actor, rerra: str, file: File, **values: Any) -> Evidence:
    """Store an EDC's document, and add its regulator if none of that name is on file."""
    by.require(Role.EDC)
    rerra = " ".join(rerra.split())
    regulator = Organisation.objects.filter(role=Role.RERRA, name__iexact=rerra).first()
    if regulator is None:
        defaults = {"membership": Organisation.Membership.NONE}
        regulator, _ = Organisation.objects.get_or_create(defaults, role=Role.RERRA, name=rerra)
    evidence = Evidence(
        organisation=by.organisation, user=by.user, uploaded_at=by.now, rerra=regulator, **values
    )
    evidence.attach(file)
    evidence.save()
    return evidence
