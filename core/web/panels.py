"""Let a higher app add a panel to a lower app's page, which has `{% panels "slot" %}`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from core.actors import Actor


class Panel(NamedTuple):
    """A panel's `context` takes the viewer and the page's object, and returns None to leave the panel out."""

    context: Callable[[Actor, Any], dict[str, Any] | None]
    template: str


# `config.wiring.pages` lists each slot's panels.
PANELS: dict[str, list[Panel]] = {}
