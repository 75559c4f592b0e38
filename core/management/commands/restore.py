from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.ops.backups.restore import restore
from core.ops.commands import PlainCommand


class Command(PlainCommand):
    help = "Restore a backup into a new database, SQLite or PostgreSQL, with its uploads."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `negawatt backup` wrote")

    def handle(self, *args: Any, **options: Any) -> None:
        tally = restore(options["file"])
        self.stdout.write(f"Restored {tally}. `negawatt audit` recomputes every settlement in them.")
        for name in tally.missing_files:
            self.stderr.write(f"This upload was missing when the backup was made: {name}")
