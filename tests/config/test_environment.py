"""A setting that cannot be used is named at the start, and not found out by the first user."""

import runpy
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

NAMES = (
    *("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "NEGAWATT_URL", "NEGAWATT_HOSTS", "NEGAWATT_FROM_EMAIL"),
    *("NEGAWATT_TICK_SECONDS", "NEGAWATT_LOG_LEVEL", "NEGAWATT_LOG_FORMAT", "NEGAWATT_UPLOADS"),
)


@pytest.fixture
def read(monkeypatch):
    def settings_with(**given):
        for name, value in (dict.fromkeys(NAMES, "") | given).items():
            monkeypatch.setenv(name, value)
        for module in ("config.settings", "config.environment.security"):
            monkeypatch.delitem(sys.modules, module, raising=False)
        return runpy.run_module("config.settings")

    return settings_with


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "hunter2"),
        ("DATABASE_URL", "mysql://me:hunter2@host/negawatt"),
        ("DATABASE_URL", "postgres://me:hunter2/x@host/negawatt"),
        ("REDIS_URL", "localhost:6379"),
        ("EMAIL_URL", "mail.example.com"),
        ("EMAIL_URL", "smtps://me:hunter2@"),
        ("NEGAWATT_UPLOADS", "ftp://files/uploads"),
        ("NEGAWATT_URL", "dr.example.com"),
        ("NEGAWATT_URL", "https://example.com/negawatt"),
        ("NEGAWATT_TICK_SECONDS", "5m"),
        ("NEGAWATT_TICK_SECONDS", "0"),
        ("NEGAWATT_TICK_SECONDS", "-1"),
        ("NEGAWATT_LOG_LEVEL", "loud"),
        ("NEGAWATT_LOG_FORMAT", "xml"),
        ("NEGAWATT_UPLOADS", f"{__file__}/uploads"),
    ],
)
def test_a_wrong_value_is_refused_by_its_name_and_no_password_is_quoted(read, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{name} must be") as refusal:
        read(**{name: value})
    assert "hunter2" not in str(refusal.value)


def test_an_empty_setting_has_its_default(read):
    found = read()
    assert (found["BASE_URL"], found["TICK_SECONDS"], found["DEFAULT_FROM_EMAIL"]) == (
        "http://127.0.0.1:8000",
        30,
        "Negawatt <negawatt@localhost>",
    )


def test_capitals_and_spaces_do_not_change_what_a_setting_means(read):
    found = read(
        NEGAWATT_URL=" HTTPS://dr.example.com/",
        NEGAWATT_HOSTS="a.example, b.example",
        NEGAWATT_LOG_FORMAT="JSON",
    )
    assert (found["SESSION_COOKIE_SECURE"], found["BASE_URL"]) == (True, "https://dr.example.com")
    assert found["ALLOWED_HOSTS"][-2:] == ["a.example", "b.example"]
    assert found["LOGGING"]["handlers"]["stderr"]["formatter"] == "json"


@pytest.mark.parametrize(("query", "seconds"), [("", 10), ("?connect_timeout=3", 3)])
def test_a_database_that_does_not_answer_is_not_waited_for_long(read, query, seconds):
    found = read(DATABASE_URL=f"postgres://me@host/negawatt{query}")
    assert found["DATABASES"]["default"]["OPTIONS"]["connect_timeout"] == seconds


@pytest.mark.parametrize(
    ("url", "tls"),
    [
        ("smtp://host", None),
        ("smtp://host:587", None),
        ("smtp://host:587?email_use_tls=1", "starttls"),
        ("smtp+tls://user:password@host:587", "starttls"),
        ("smtp+tls://host:2525", "starttls"),
        ("smtps://host:587", "starttls"),
        ("smtp+ssl://host:25", "starttls"),
        ("smtps://host", "first"),
        ("SMTPS://host:465", "first"),
        ("smtps://host:2465", "first"),
        ("smtp+tls://host:465", "first"),
        ("smtp://host:465", "first"),
    ],
)
def test_mail_is_encrypted_in_the_way_that_its_port_or_else_its_scheme_calls_for(read, url, tls):
    found = read(EMAIL_URL=url)
    assert (found["EMAIL_USE_SSL"], found["EMAIL_USE_TLS"]) == (tls == "first", tls == "starttls")
