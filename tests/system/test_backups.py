"""A round trip of the demo: from SQLite to the database under test, and back to SQLite."""

import json
import shutil
import zipfile
from contextlib import ExitStack

import pytest

from tests.databases import DATABASE_URL
from tests.servers import Installation, own_database


def succeed(site, *arguments):
    result = site.run(*map(str, arguments))
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def contents(path):
    """Whatever the order of rows and of JSON keys."""
    with zipfile.ZipFile(path) as zipped:
        return {
            name: sorted(json.dumps(json.loads(line), sort_keys=True) for line in zipped.open(name))
            if name.startswith("tables/")
            else zipped.read(name)
            for name in zipped.namelist()
            if name != "manifest.json"
        }


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("source"))
    succeed(site, "demo")
    site.token, site.backup = succeed(site, "token", "csp").strip(), site.folder / "backup.zip"
    succeed(site, "backup", site.backup)
    return site


@pytest.fixture
def target(tmp_path):
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        yield Installation(tmp_path, **settings)


def test_a_restored_installation_has_every_row_and_file_passes_the_audit_and_works_on(
    source, target, tmp_path_factory
):
    succeed(target, "restore", source.backup)
    assert succeed(target, "audit") == succeed(source, "audit")
    succeed(target, "backup", again := target.folder / "again.zip")
    saved = contents(source.backup)
    assert contents(again) == saved
    assert len(saved["tables/settlements_ledgerentry.jsonl"]) > 10
    stored = {path.name for path in (source.folder / "data/uploads").rglob("*") if path.is_file()}
    assert {name.rpartition("/")[2] for name in saved if name.startswith("uploads/")} == stored != set()
    assert source.backup.stat().st_mode & 0o077 == 0

    with target.serving():
        # The old token works, and new history takes ids after the restored ones.
        draft = target.api(source.token, "settlements/?status=draft&q=Polar")["results"][0]
        submitted = target.api(source.token, f"settlements/{draft['id']}/submit/", {"comment": "Restored."})
        assert submitted["status"] == "edc_review"
    refused = target.run("restore", str(source.backup))
    assert (refused.returncode, refused.stderr.count("\n"), "in use" in refused.stderr) == (1, 1, True)

    if DATABASE_URL:
        back = Installation(tmp_path_factory.mktemp("back"))
        succeed(back, "restore", again)
        assert succeed(back, "audit") == succeed(source, "audit")


def rewritten(source, path, name, change):
    with zipfile.ZipFile(source.backup) as old, zipfile.ZipFile(path, "w") as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return path


def test_a_damaged_backup_is_refused_in_one_line_and_leaves_the_database_fit_for_an_older_one(source, target):
    succeed(target, "migrate")
    cut = shutil.copy(source.backup, target.folder / "cut.zip")
    cut.write_bytes(cut.read_bytes()[:50_000])
    short = rewritten(
        source,
        target.folder / "short.zip",
        "tables/core_historyentry.jsonl",
        lambda rows: rows.partition(b"\n")[2],
    )
    later = rewritten(
        source, target.folder / "later.zip", "manifest.json", lambda text: text.replace(b'"0001', b'"9001')
    )
    for path, reason in [
        (cut, "damaged"),
        (short, "core_historyentry"),
        (later, "later release"),
        ("none", "No such"),
    ]:
        refused = target.run("restore", str(path))
        assert (refused.returncode, refused.stderr.count("\n"), reason in refused.stderr) == (1, 1, True), (
            refused.stderr
        )
    assert "calculations 0" in succeed(target, "audit")

    def lacking_a_migration(text):
        """As an earlier release's backup would, so that its tables are made by replaying migrations."""
        manifest = json.loads(text)
        manifest["migrations"].remove(["sessions", "0001_initial"])
        return json.dumps(manifest)

    succeed(
        target, "restore", rewritten(source, target.folder / "old.zip", "manifest.json", lacking_a_migration)
    )
    assert succeed(target, "audit") == succeed(source, "audit")


def test_a_backup_overwrites_nothing_and_names_a_folder_that_is_missing(source):
    for path, reason in [
        (source.backup, "exists already"),
        (source.folder / "no/backup.zip", "No such"),
        (f"{source.folder}/no/", "No such"),
    ]:
        refused = source.run("backup", str(path))
        assert (refused.returncode, refused.stderr.count("\n"), reason in refused.stderr) == (1, 1, True)
