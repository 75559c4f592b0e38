from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from core.ops.backups.backup import back_up
from core.ops.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Write the database and the uploads to one zip file. Negawatt can go on running meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", default=".", help="a new file, or a folder for a dated one")

    def handle(self, *args: Any, **options: Any) -> None:
        now, path = timezone.now(), Path(options["file"])
        if path.is_dir() or str(options["file"]).endswith("/"):
            path /= f"negawatt-{now:%Y%m%dT%H%M%SZ}.zip"
        tally = back_up(path, now)
        self.stdout.write(f"Backed up {tally} to {path}.")
        for name in tally.missing_files:
            self.stderr.write(f"The storage no longer has this upload, so the backup lacks it: {name}")
