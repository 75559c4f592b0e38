"""The settings as an installation gets them, each in a process of its own."""

import json
import os
import subprocess
import sys

import pytest

PROBE = """
import json
from django.test import Client
def get(path, host, **headers):
    answer = Client().get(path, headers={"Host": host} | headers)
    return {"status": answer.status_code, **answer.headers}
print(json.dumps([
    get("/admin/", "127.0.0.1"),
    get("/api/v1/", "127.0.0.1"),
    get("/admin/", "localhost", **{"X-Forwarded-Proto": "https"}),
]))
"""


@pytest.fixture
def negawatt(tmp_path):
    def run(*arguments, **settings):
        ours = ("NEGAWATT_", "DJANGO_")  # The journeys set one that no installation may have.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        own = {
            "NEGAWATT_DATA": str(tmp_path),
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "DATABASE_URL": "",
        }
        command = [sys.executable, "-m", "config", *arguments]
        return subprocess.run(command, env=inherited | own | settings, capture_output=True, text=True)

    return run


def test_an_https_installation_passes_djangos_deployment_checks(negawatt):
    result = negawatt("check", "--deploy", "--fail-level", "DEBUG", NEGAWATT_URL="https://dr.example.com")
    assert (result.stdout + result.stderr).strip() == "System check identified no issues (0 silenced)."


def test_https_is_insisted_on_only_where_the_address_has_it(negawatt):
    page, api, _ = json.loads(negawatt("shell", "-v0", "-c", PROBE).stdout)
    assert (page["Location"], api["status"]) == ("/admin/login/?next=/admin/", 401)
    assert "script-src 'self'" in page["Content-Security-Policy"]
    assert "unsafe" not in page["Content-Security-Policy"]

    result = negawatt("shell", "-v0", "-c", PROBE, NEGAWATT_URL="https://dr.example.com")
    page, api, proxied = json.loads(result.stdout)
    assert (page["Location"], api["status"]) == ("https://127.0.0.1/admin/", 401)
    assert proxied["Location"] == "/admin/login/?next=/admin/"
    assert proxied["Strict-Transport-Security"].startswith("max-age=31536000")


def test_a_limit_that_cannot_be_read_stops_the_start_in_one_line(negawatt):
    result = negawatt("check", NEGAWATT_API_LIMIT="lots")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "NEGAWATT_API_LIMIT must be like 100/m" in result.stderr
