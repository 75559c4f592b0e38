"""The demo, with markup, a formula and a new header line at the start of every stored text.

Each column's text has its own number, so a failure names the column that got through.
"""

import csv
import io
import re
import zipfile
from collections import Counter
from datetime import timedelta

import pytest
from django import forms
from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import models
from django.test import Client
from django.utils import timezone

from core.db.guards import guards_lifted
from core.files.exports import FORMATS
from core.inbox.calendar_feed import feed_url
from core.inbox.notices import send_digests
from core.models import Notice, User
from core.workflow.deadlines import run_deadlines
from tests.core.security.discovery import (
    api_downloads,
    body_of,
    browser_of,
    crash,
    crawl,
    form_classes,
    listed,
    undone,
)

pytestmark = pytest.mark.django_db

HOSTILE = "=\"'><x-{0}>\r\nX-{0}:"
AS_MARKUP = re.compile(r"<x-(\d+)|(?:href|src|action)=\"=&quot;&#x27;&gt;&lt;x-(\d+)")
AS_HEADER = re.compile(r"^X-(\d+):", re.MULTILINE)
AS_FORMULA = re.compile(r"<f[ >][^<]*x-(\d+)")
ESCAPED = re.compile(r"&lt;x-(\d+)")
# Held to a pattern when they are entered, or never written by a user.
NOT_FREE = {"email", "password", "username"}


def our_models():
    return [model for model in apps.get_models() if "site-packages" not in model._meta.app_config.path]


def is_free_text(field, values, typed_names):
    """Typed into some form, or a phrase. The product's own keys have no spaces."""
    if field.choices or field.name in NOT_FREE or not isinstance(field, models.CharField | models.TextField):
        return False
    filled = list(filter(None, values))
    holds_keys = filled and all(re.fullmatch(r"[a-z][a-z0-9_-]*", value) for value in filled)
    return any(" " in value for value in filled) or (field.name in typed_names and not holds_keys)


def within(value, text):
    """Reports and traces keep names and sentences in JSON."""
    if isinstance(value, dict):
        return {key: within(one, text) for key, one in value.items()}
    if isinstance(value, list):
        return [within(one, text) for one in value]
    return text + value if isinstance(value, str) and re.search(r"[a-z] \w", value) else value


@pytest.fixture(scope="module")
def columns(demo):
    typed = {
        name
        for form in form_classes()
        for name, field in form.base_fields.items()
        if isinstance(field, forms.CharField) and not field.widget.is_hidden
    } | {"file_name"}
    spoiled = []
    with guards_lifted():
        for model in our_models():
            rows = models.QuerySet(model)
            for field in model._meta.local_concrete_fields:
                if not isinstance(field, models.CharField | models.TextField | models.JSONField):
                    continue
                stored, text = dict(rows.values_list("pk", field.name)), HOSTILE.format(len(spoiled))
                if isinstance(field, models.JSONField):
                    changed = {pk: new for pk, old in stored.items() if (new := within(old, text)) != old}
                elif is_free_text(field, stored.values(), typed):
                    changed = {pk: text + (old or "") for pk, old in stored.items()}
                    changed = {
                        pk: new for pk, new in changed.items() if len(new) <= (field.max_length or 1e9)
                    }
                else:
                    continue
                spoiled.append(f"{model.__name__}.{field.name}")
                for pk, value in changed.items():
                    rows.filter(pk=pk).update(**{field.name: value})
    return spoiled


def leaks(response):
    """The numbers of the columns whose text did not stay text."""
    kind, body = response.get("Content-Type", ""), body_of(response)
    found = AS_HEADER.findall("\n".join(f"{name}: {value}" for name, value in response.items()))
    if kind.startswith(("text/html", "image/svg")):
        found += [one or other for one, other in AS_MARKUP.findall(body.decode())]
    elif kind.startswith("text/csv"):
        cells = (cell for row in csv.reader(io.StringIO(body.decode("utf-8-sig"))) for cell in row)
        found += [n for cell in cells if cell.lstrip().startswith("=") for n in re.findall(r"<x-(\d+)", cell)]
    elif kind == FORMATS["xlsx"]:
        with zipfile.ZipFile(io.BytesIO(body)) as book:
            found += [n for name in book.namelist() for n in AS_FORMULA.findall(book.read(name).decode())]
    elif kind.startswith("text/calendar"):
        found += AS_HEADER.findall(body.decode())
    return found


def everything(demo):
    visited = Counter()
    for who in ("csp", "edc", "pjm"):
        feed = feed_url(demo[who]).removeprefix(settings.BASE_URL)
        start = ["/", feed, *(api_downloads(demo[who]) if who == "pjm" else ())]
        yield from crawl(browser_of(demo[who]), 4, visited, start)


def test_it_stays_text_in_every_page_spreadsheet_and_feed(demo, columns):
    faults, shown, kinds = {}, set(), set()
    for url, response, markup in everything(demo):
        if response.status_code >= 500:
            faults[crash(response)] = url
            continue
        faults |= {columns[int(number)]: url for number in leaks(response)}
        kinds.add(response.get("Content-Type", "").partition(";")[0])
        if markup:
            shown |= {columns[int(number)] for number in ESCAPED.findall(response.text)}
            if blocked := re.search(r"<style|<[^<>]* (style|on[a-z]+)=\"|<script>", response.text):
                faults[f"The content security policy blocks {blocked[0][-40:]}"] = url
    assert not faults, listed(faults)
    assert {"Organisation.name", "Location.name", "HistoryEntry.comment", "Notice.text"} <= shown
    assert {"text/html", "text/csv", "text/calendar", FORMATS["xlsx"]} <= kinds


def test_it_adds_no_header_and_no_line_of_its_own_to_an_email(demo, columns, mailoutbox):
    for user in demo.values():
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@example.com", digest_sent_at=None)
    # Whatever else has been emailed, or is waiting to be, goes out again.
    for model in our_models():
        if any(field.name == "emailed_at" for field in model._meta.fields):
            models.QuerySet(model).update(emailed_at=None)
    browser_of(User.objects.get(username="csp")).post("/users/invite/", {"email": "new@example.com"})
    Client().post("/accounts/password/reset/", {"email": "edc@example.com"})
    run_deadlines(timezone.now() + timedelta(minutes=1))
    send_digests(timezone.now() + timedelta(minutes=1))

    assert not Notice.objects.filter(emailed_at=None).exists()
    assert {"new@example.com", "pjm@example.com"} <= {mail.to[0] for mail in mailoutbox if "<x-" in mail.body}
    sent = [mail.message() for mail in mailoutbox]
    assert {mail.get_content_type() for mail in sent} == {"text/plain"}
    texts = [*(mail.as_string() for mail in sent), *(mail.body for mail in mailoutbox)]
    assert {columns[int(number)] for text in texts for number in AS_HEADER.findall(text)} == set()


def test_an_upload_is_only_ever_an_attachment_for_those_who_may_see_it(demo, columns):
    staff, served = browser_of(demo["pjm"]), 0
    for url in (url for url in api_downloads(demo["pjm"]) if url.endswith("/file/")):
        with undone():
            response = staff.get(url)
        if response.status_code == 200:
            served += 1
            assert response["Content-Disposition"].startswith("attachment;"), url
            assert response["Content-Type"] == "application/octet-stream", url
            assert response["X-Content-Type-Options"] == "nosniff", url
            assert Client().get(url).status_code == 401, url
    assert served >= 4

    for model in our_models():
        for field in model._meta.fields:
            if isinstance(field, models.FileField):
                name = (
                    model._default_manager.exclude(**{field.name: ""})
                    .values_list(field.name, flat=True)
                    .first()
                )
                if name:
                    assert default_storage.exists(name)
                    for folder in ("", "media/", "uploads/", "static/"):
                        assert staff.get(f"/{folder}{name}").status_code == 404
