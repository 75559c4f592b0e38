"""Find in the URLconf the pages and API routes that a user can read."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.urls import URLResolver, get_resolver, reverse

from core.web.filters import SearchFilterSet

# Sign-in, the API's own description, and a check that fails where no worker runs.
LEFT_OUT = re.compile("^(account_|mfa_|demo-sign-in|health-all|api-(schema|docs|root|unknown))")


@dataclass(frozen=True)
class Route:
    name: str
    view: Any
    arguments: frozenset[str]

    @property
    def is_searched(self) -> bool:
        return issubclass(getattr(self.view, "filterset_class", None) or object, SearchFilterSet)

    def url(self, *arguments: Any) -> str:
        return reverse(self.name, args=arguments)


def routes(patterns: Iterable[Any] | None = None) -> Iterator[Route]:
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            if pattern.namespace != "admin":
                yield from routes(pattern.url_patterns)
        elif "get" in getattr(pattern.callback, "actions", ["get"]) and not LEFT_OUT.search(pattern.name):
            view = getattr(pattern.callback, "view_class", getattr(pattern.callback, "cls", None))
            yield Route(pattern.name, view, frozenset(pattern.pattern.regex.groupindex))
