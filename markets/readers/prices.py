"""Read locational marginal prices, as PJM's Data Miner exports them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.files import sheets_of
from core.files.tabular.parts import Part, Source
from core.files.tabular.records import NamedTable, find_table, find_tables
from core.files.tabular.sheets import Cursor, Row, Sheet
from core.files.tabular.stamps import HOUR
from markets.readers import feeds
from markets.readers.feeds import read_market_tables
from markets.readers.repeated_hour import Points

Market = Literal["real_time", "day_ahead"]

MARKETS: dict[str, Market] = {"total_lmp_rt": "real_time", "total_lmp_da": "day_ahead"}
NODE_NAMES = {
    "pnode_id": ("pricing node id", "node id"),
    "pnode_name": ("pricing node name", "node name"),
    "type": ("pricing node type", "pnode_type", "node type"),
    "zone": ("transmission zone",),
}
PRICE_NAMES = {
    **feeds.FEED_NAMES,
    **NODE_NAMES,
    "is_verified": ("verified",),
    "total_lmp_rt": ("total lmp real time", "lmp_rt", "rt_lmp"),
    "total_lmp_da": ("total lmp day ahead", "lmp_da", "da_lmp"),
}
INTERVALS_AN_HOUR = HOUR // feeds.FIVE_MINUTES
# A word that says so, or a heading that only Data Miner's rt_unverified feeds have.
UNVERIFIED = re.compile(r"unverified|preliminary|occ.?check|ref.?case.?id", re.IGNORECASE)
NOT_FINAL = "unverified prices are not settled on. Download rt_hrl_lmps once PJM has verified them."


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """This holds one node's hourly prices in one market, in millionths of a dollar per MWh."""

    market: Market
    pnode_id: int
    name: str
    node_type: str
    zone: str
    starts: NDArray[np.int64]
    millionths: NDArray[np.int64]


@dataclass(frozen=True)
class PriceFile:
    series: list[PriceSeries]
    notes: list[str]


def read_price_file(source: Source) -> PriceFile:
    return read_market_tables(source, _prices)


def _prices(parts: list[Part], conventions: Conventions) -> PriceFile:
    nodes: dict[int, Row] = {}
    pieces: dict[tuple[Market, int], list[feeds.Hourly]] = defaultdict(list)
    notes: list[str] = []
    for sheet in (sheet for part in parts for sheet in sheets_of(part)):
        _refuse_unverified(sheet)
    for table in find_tables(parts, PRICE_NAMES, [feeds.TIME_COLUMNS, ["pnode_id"], MARKETS]):
        columns = [name for name in MARKETS if name in table.columns]
        feed = feeds.Feed(table, conventions).read(
            columns, ["is_verified", *NODE_NAMES], partial(_node, table, nodes)
        )
        incomplete = 0
        for column, node, points in feed.series():
            hourly = feeds.as_hourly(points)
            if feed.five_minute:
                hourly = _averaged(points)
                incomplete += len(np.unique(points["start"] // HOUR)) - len(hourly[0])
            if len(hourly[0]):
                pieces[MARKETS[column], cast(int, node)].append(hourly)
        notes += feed.notes
        if feed.five_minute:
            notes.append("Five-minute prices were averaged to hours.")
        if incomplete:
            notes.append(f"Hours left out for lack of some five-minute prices: {incomplete:,}.")
    if not pieces:
        raise UnreadableFile(" ".join(["The file has no current price for any whole hour.", *notes]))
    series = []
    for (market, node), hours in pieces.items():
        name, node_type, zone = nodes[node]
        series.append(
            PriceSeries(market, node, name, node_type, zone, *feeds.join_sheets(hours, f"node {node}"))
        )
    return PriceFile(series, list(dict.fromkeys(notes)))


def _refuse_unverified(sheet: Sheet) -> None:
    """Refuse a sheet of prices whose name, titles, headings or first row show that they are not final."""
    table = find_table(sheet, PRICE_NAMES, [feeds.TIME_COLUMNS, ["total_lmp_rt"]])
    if not isinstance(table, NamedTable):
        return
    above = Cursor(sheet).peek(table.cursor.number)
    for text in filter(UNVERIFIED.search, chain([sheet.name], *above)):
        raise UnreadableFile(f"The file has {quoted(text)}, and {NOT_FINAL}")
    if "pnode_id" not in table.columns:
        cause = "The file has no column named pnode_id. Data Miner's unverified hourly feed has none"
        raise UnreadableFile(f"{cause}, and {NOT_FINAL}")


def _node(table: NamedTable, nodes: dict[int, Row], cells: Row, row: int) -> int:
    """Return the row's node id, keeping the node's name, type and zone from the first row that has each."""
    verified, text, *details = cells
    if verified and not feeds.IS_CURRENT.get(verified.lower()):
        raise table.refusal(f"this says {quoted(verified)}, and {NOT_FINAL}", row, "is_verified")
    if not (match := re.fullmatch(r"(\d{1,15}|\d{1,3}(?:[,. ]\d{3}){1,4})(?:[.,]0)?", text)):
        raise table.refusal(f"{quoted(text)} is not a node's id.", row, "pnode_id")
    node = int(re.sub(r"\D", "", match[1]))
    nodes[node] = [known or new for known, new in zip(nodes.get(node, details), details, strict=True)]
    return node


def _averaged(points: Points) -> feeds.Hourly:
    """Average each hour that has all twelve prices, rounding half away from zero."""
    hours, firsts, counts = np.unique(points["start"] // HOUR * HOUR, return_index=True, return_counts=True)
    whole = counts == INTERVALS_AN_HOUR
    totals = np.add.reduceat(points["millionths"], firsts)[whole]
    return hours[whole], np.sign(totals) * ((np.abs(totals) + INTERVALS_AN_HOUR // 2) // INTERVALS_AN_HOUR)
