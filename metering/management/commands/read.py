from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from core.files.tabular import UnreadableFile
from core.files.tabular.zones import zone_info
from core.ops.commands import FileCommand
from metering.readers import read_meter_file
from metering.readers.options import add_read_arguments, read_options
from tariff.hours import EASTERN


class Command(FileCommand):
    help = "Print a meter file's hourly kWh as CSV. What was assumed and noticed goes to standard error."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, TSV, xlsx, xls, Green Button XML, or a zip of them")
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            meter_file = read_meter_file(options["file"], read_options(options))
            series = meter_file.only_series()
        except UnreadableFile as error:
            raise CommandError(error) from error
        remarks = [
            f"--{found.option.replace('_', '-')} {found.value} ({found.origin}): {found.reason}"
            for found in meter_file.assumptions
        ]
        for remark in remarks + meter_file.notes:
            self.stderr.write(remark, style_func=str)
        zone = zone_info(options["timezone"]) if options["timezone"] else EASTERN
        wh = series.wh if series.unrounded_wh is None else series.unrounded_wh
        self.stdout.write("timestamp,kwh")
        for start, amount, complete in zip(series.starts.tolist(), wh.tolist(), series.complete, strict=True):
            self.stdout.write(
                f"{datetime.fromtimestamp(start, zone).isoformat()},{_kwh(amount) if complete else ''}"
            )


def _kwh(wh: float) -> str:
    """Format kWh to three decimals, or up to six where the file has fractions of a Wh."""
    text = f"{round(wh / 1000, 6) + 0.0:.6f}"
    return text[:-3] + text[-3:].rstrip("0")
