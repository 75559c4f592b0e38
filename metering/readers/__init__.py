"""Read meter files, as utilities send them, into hourly series. Nothing here touches the database."""

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from metering.readers.options import ReadOptions
from metering.readers.results import Assumption, MeterFile, Series
from metering.readers.services import read_meter_file
