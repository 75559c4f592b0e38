"""Generate the demo through the real forms, services and jobs, dated back from today."""

from datetime import datetime, timedelta

from django.db import transaction

from core.models import Installation, Notice, Organisation, User
from core.refusals import Conflict


def is_empty() -> bool:
    """Tell whether the installation has no users yet, and no organisation but PJM."""
    return not User.objects.exists() and Organisation.objects.count() == 1


@transaction.atomic
def build_demo(now: datetime) -> None:
    """Play all the scenes side by side, in order of time, until `now`."""
    # These are imported here, because the sign-in page imports this package only for its users.
    from django.test import override_settings

    from config.demo.director import Director
    from config.demo.scenes import SCENES

    if not is_empty():
        raise Conflict("The demo needs an empty database. Set NEGAWATT_DATA to a new folder.")
    Installation.objects.update(is_demo=True)
    # The addresses are made up, so no mail may leave.
    with override_settings(EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend"):
        Director(now).play(SCENES)
    Notice.objects.update(emailed_at=now)
    Notice.objects.filter(at__lt=now - timedelta(days=4)).update(read_at=now)
