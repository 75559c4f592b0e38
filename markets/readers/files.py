"""Recognize a market file's kind by its columns, and read it."""

from core.files.tabular.errors import UnreadableFile
from core.files.tabular.files import sheets_of
from core.files.tabular.parts import Source, open_parts
from core.files.tabular.records import NamedTable, find_table
from markets.readers.fuel_prices import FuelPriceFile, fuel_table, read_fuel_price_file
from markets.readers.prices import MARKETS, PRICE_NAMES, PriceFile, read_price_file
from markets.readers.zonal_loads import LOAD_NAMES, ZonalLoadFile, read_zonal_load_file


def read_market_file(source: Source) -> PriceFile | ZonalLoadFile | FuelPriceFile:
    """Read any kind of market file. A stream must be able to seek, since the headings are read first."""
    with open_parts(source) as parts:
        for sheet in (sheet for part in parts for sheet in sheets_of(part)):
            if isinstance(find_table(sheet, PRICE_NAMES, [[*MARKETS, "pnode_id"]]), NamedTable):
                return read_price_file(source)
            if isinstance(find_table(sheet, LOAD_NAMES, [["zone", "load_area"], ["mw"]]), NamedTable):
                return read_zonal_load_file(source)
            if fuel_table(sheet):
                return read_fuel_price_file(source)
    raise UnreadableFile(
        "The file has neither LMPs (pnode_id with total_lmp_rt or total_lmp_da), "
        "nor zonal loads (zone with mw), nor fuel prices (Month with Price)."
    )
