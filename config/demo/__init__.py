"""A generated world, made through the real forms, services and jobs, and dated back from today."""

from datetime import datetime, timedelta
from importlib import import_module
from pkgutil import iter_modules

from django.db import transaction

from core.models import Installation, Notice, Organisation, User
from core.refusals import Conflict


def is_empty() -> bool:
    return not User.objects.exists() and Organisation.objects.count() == 1


@transaction.atomic
def build_demo(now: datetime) -> None:
    """Plays every scene of `config.demo.scenes` side by side, in order of time."""
    from config.demo import scenes
    from config.demo.director import SCENES, Director

    if not is_empty():
        raise Conflict("The demo needs an empty database. Set NEGAWATT_DATA to a new folder.")
    Installation.objects.update(is_demo=True)
    for module in iter_modules(scenes.__path__):
        import_module(f"{scenes.__name__}.{module.name}")
    director = Director(now)
    cues = {playing: next(playing) for playing in (scene(director) for scene in SCENES)}
    while cues:
        moment = min(cues.values())
        director.move_to(moment)
        for playing in [playing for playing, cue in cues.items() if cue == moment]:
            if following := next(playing, None):
                cues[playing] = following
            else:
                del cues[playing]
        director.end_turn(is_awaited=director.now in cues.values())
    if director.now < now:
        director.move_to(now)
    director.work()
    Notice.objects.update(emailed_at=now)
    Notice.objects.filter(at__lt=now - timedelta(days=4)).update(read_at=now)
