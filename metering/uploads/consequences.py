"""Preview what taking an upload back, or restoring it, would do."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from core.actors import Actor
from core.consequences import Consequences, consequences_of
from metering.models import Upload
from metering.uploads.kinds import kind_of
from metering.uploads.replay import replay
from metering.uploads.services import Changed, count_hours, describe_changes


@dataclass(frozen=True)
class Reversal:
    """This previews a reversal. `hours` counts those that are `removed`, `corrected` and `added`."""

    hours: Counter[str]
    consequences: Consequences


def preview_reversal(by: Actor, upload: Upload) -> Reversal:
    """Work out what taking the upload back would touch or, if it is taken back, what restoring it would."""
    changed: Changed = defaultdict(dict)
    kind = kind_of(upload)
    hours = kind.count_reversed_rows(upload)
    for difference in replay(upload, counts=upload.taken_back_at is not None):
        hours += count_hours(difference)
        changed[difference.model] |= difference.periods
    outcome = f"{describe_changes(upload, hours)} {kind.effect if hours else ''}".strip()
    scopes = (kind.scope(model, periods) for model, periods in changed.items() if periods)
    scope = next(filter(None, scopes), None)
    return Reversal(hours, consequences_of(by, scope, outcome) if scope else Consequences(outcome, ()))
