"""Finds the product's forms, pages and routes, so that a new one is tested without being listed."""

import re
from collections import deque
from contextlib import contextmanager
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

from django.db import transaction
from django.test import Client
from django.urls import Resolver404, get_resolver, resolve

from config.urls import router
from core.web.forms import InputForm

UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")

DOWNLOAD = re.compile(r"export|workbook|template|/file/")
REORDERING = re.compile(r"[?&](sort|page)=|^/admin/.*(\?|/history/|/delete/)")


def form_classes(base=InputForm):
    assert get_resolver().url_patterns  # Which imports them all.
    found = [one for child in base.__subclasses__() for one in form_classes(child)]
    return list(dict.fromkeys([base, *found]))


def resources():
    """By the address of its list."""
    return {f"/api/v1/{prefix}/": resource for prefix, resource, _ in router.registry}


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def browser_of(user):
    """A server error comes back as a response, so that one run reports them all."""
    client = Client(raise_request_exception=False)
    if user:
        client.force_login(user)
    return client


def crash(response):
    """What went wrong, and where in our code."""
    kind, error, trace = getattr(response, "exc_info", None) or (None, response.status_code, None)
    return describe(error, trace) if kind else f"status {error}"


def describe(error, trace):
    place = ""
    while trace:
        if "site-packages" not in (name := trace.tb_frame.f_code.co_filename):
            place = f"{'/'.join(name.split('/')[-3:])}:{trace.tb_lineno}"
        trace = trace.tb_next
    return f"{type(error).__name__} at {place}: {str(error)[:80]!r}"


def listed(faults):
    return "\n".join(f"{fault} ({where})" for fault, where in faults.items())


def body_of(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


@dataclass
class PageForm:
    method: str
    action: str
    values: dict = field(default_factory=dict)


class Markup(HTMLParser):
    def __init__(self, url, text):
        super().__init__()
        self.url, self.links, self.forms = url, [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        self.links += [urljoin(self.url, named[key]) for key in ("href", "hx-get") if named.get(key)]
        if tag == "form":
            action = urljoin(self.url, named.get("action") or "")
            self.forms.append(PageForm((named.get("method") or "get").lower(), action))
        elif self.forms and named.get("name") and tag in ("input", "select", "textarea", "button"):
            self.forms[-1].values.setdefault(named["name"], named.get("value") or "")


def kind_of(url):
    """The same for addresses that differ only in their row, or None for one that is not a page of ours."""
    parts = urlsplit(url)
    try:
        match = resolve(parts.path)
    except Resolver404:
        return None
    # The health checks rightly answer 503 where no worker runs.
    if parts.netloc or match.url_name == "account_logout" or parts.path.startswith("/healthz"):
        return None
    names = tuple(str(value) for name, value in match.kwargs.items() if name in ("act", "kind"))
    query = sorted(
        pair if pair[0] in ("export", "as", "type") else pair[:1] for pair in parse_qsl(parts.query)
    )
    return match.view_name, names, tuple(query)


def crawl(client, most_of_a_kind, visited, start=("/",), downloads=True):
    """Gives (address, response, its markup or None) for what links lead to.

    `visited` counts the kinds of page, and is shared by several users' crawls, who each add what is new.
    """
    waiting, seen = deque(start), set(start)
    while waiting:
        url = waiting.popleft()
        with undone():
            response = client.get(url)
        is_page = response.get("Content-Type", "").startswith("text/html")
        markup = Markup(url, response.text) if is_page else None
        yield url, response, markup
        for link in (link.partition("#")[0] for link in (markup.links if markup else ())):
            if link in seen or not (kind := kind_of(link)) or (DOWNLOAD.search(link) and not downloads):
                continue
            seen.add(link)
            visited[kind] += 1
            name, _, query = kind
            is_list = not query and name.endswith("-list")
            # Rows differ in what their pages show. An act's page and an export do not.
            most = most_of_a_kind if name.endswith("-detail") and not query else 1
            if (is_list or visited[kind] <= most) and not REORDERING.search(link):
                waiting.append(link)


def api_downloads(user):
    """Each GET of the API beyond the plain lists and details, for a row that the user sees."""
    for url, resource in resources().items():
        model = getattr(resource, "model", None)
        row = model.visible_to(user).first() if hasattr(model, "visible_to") else None
        for extra in resource.get_extra_actions():
            if "get" in extra.mapping and "(" not in extra.url_path and (row or not extra.detail):
                yield f"{url}{f'{row.pk}/' if extra.detail else ''}{extra.url_path}/"
