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
    from config.demo.director import Director
    from config.demo.scenes import SCENES

    if not is_empty():
        raise Conflict("The demo needs an empty database. Set NEGAWATT_DATA to a new folder.")
    Installation.objects.update(is_demo=True)
    director = Director(now)
    next_moments = {playing: next(playing) for playing in (scene(director) for scene in SCENES)}
    while next_moments:
        moment = min(next_moments.values())
        director.move_to(moment)
        for playing in [playing for playing, due in next_moments.items() if due == moment]:
            if following := next(playing, None):
                next_moments[playing] = following
            else:
                del next_moments[playing]
        director.end_turn(is_awaited=director.now in next_moments.values())
    if director.now < now:
        director.move_to(now)
    director.work()
    Notice.objects.update(emailed_at=now)
    Notice.objects.filter(at__lt=now - timedelta(days=4)).update(read_at=now)
