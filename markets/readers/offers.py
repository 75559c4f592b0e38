"""Read generators' offers, as Data Miner exports its `energy_market_offers` feed.

Two columns of our own are optional: `fuel`, and `offer_type` ("price" or "cost").
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.files.tabular import limits
from core.files.tabular.dates import DateReader
from core.files.tabular.delimited import delimiter_of, first_lines
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.parts import Part, Progress, Source, open_parts
from core.files.tabular.stamps import ABSENT, DAY, HOUR, StampReader
from tariff.hours import EASTERN
from tariff.net_benefits import Floats, Fuel, Offers

UTC_COLUMN, EASTERN_COLUMN = "bid_datetime_beginning_utc", "bid_datetime_beginning_ept"
LABELS = ("unit_code", "bid_slope_flag", "offer_type", "fuel")
STEP_COLUMN = re.compile(r"(mw|bid)([1-9]|1\d|20)")
CHUNK_ROWS = 100_000
# Twice a month of PJM's offers.
MOST_ROWS = 2_500_000
# Far beyond any real MW or $/MWh, and small enough that sums stay accurate.
LARGEST_NUMBER = 1e7

SLOPED = dict.fromkeys(("true", "t", "yes", "y", "1"), 1) | dict.fromkeys(
    ("false", "f", "no", "n", "0", ""), 0
)
COST_BASED = {"": 0, "price": 0, "price-based": 0, "market-based": 0, "cost": 1, "cost-based": 1}
FUEL_WORDS = {"gas": Fuel.GAS, "ng": Fuel.GAS, "oil": Fuel.OIL, "diesel": Fuel.OIL, "coal": Fuel.COAL}


@dataclass(frozen=True)
class OfferFile:
    offers: Offers
    notes: list[str]


def read_offer_file(source: Source, progress: Progress = lambda share: None) -> OfferFile:
    """Read a CSV file, alone or zipped. `progress` is called now and then with the share that is done."""
    with open_parts(source) as parts:
        if len(parts) > 1 or parts[0].kind != "text":
            raise UnreadableFile("Offers are read from one CSV file, which may be zipped.")
        try:
            return _read(parts[0], progress)
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            cause = " ".join(str(error).split()).removeprefix("Error tokenizing data. C error: ")
            raise UnreadableFile(f"The file is not a CSV table of offers: {cause}.") from error


def _read(part: Part, progress: Progress) -> OfferFile:
    # pandas parses these tens of millions of numbers itself: as text cells they would take minutes.
    lines = first_lines(part)
    title_rows = next((row for row, line in enumerate(lines) if "bid_datetime" in _plain(line)), 0)
    read_csv = partial(
        pd.read_csv,
        sep=delimiter_of(lines),
        skiprows=title_rows,
        encoding=part.encoding,
        encoding_errors="replace",
        index_col=False,
    )
    names = {name: _plain(name) for name in read_csv(part.open(), nrows=0).columns}
    time_column, steps = _layout(list(names.values()))
    labels = {time_column, *LABELS}
    file = part.open()
    chunks = read_csv(
        file,
        usecols=[name for name, plain in names.items() if plain in labels or STEP_COLUMN.fullmatch(plain)],
        # Labels repeat, so each distinct one is interpreted once per chunk.
        dtype={name: "category" for name, plain in names.items() if plain in labels},
        chunksize=CHUNK_ROWS,
        low_memory=False,
        skip_blank_lines=False,
    )
    parts: dict[str, list[NDArray[Any]]] = {}
    unit_numbers: dict[str, int] = {}
    for chunk in chunks:
        # Messages give a row's number in the file.
        chunk.index += title_rows + 2
        chunk = chunk.rename(columns=names).dropna(how="all")
        for name, values in _decode(chunk, time_column, steps, unit_numbers).items():
            parts.setdefault(name, []).append(values)
        limits.check_count(sum(map(len, parts["starts"])), MOST_ROWS, "offers")
        progress(file.tell() / part.size)
    # Each column's parts are let go as it is joined, so the file is never held twice.
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    if not len(columns.get("starts", ())):
        raise UnreadableFile("The file has a header but no offers.")
    if time_column == EASTERN_COLUMN:
        columns["starts"] = _from_eastern(columns)
    notes = _drop_repeats(columns)
    mw, prices = ([columns.pop(f"{kind}{step}") for step in steps] for kind in ("mw", "bid"))
    return OfferFile(Offers(**columns, mw=mw, prices=prices), notes + _falling_steps(mw))


def _plain(heading: str) -> str:
    return "_".join(heading.lower().split())


def _layout(names: list[str]) -> tuple[str, list[int]]:
    if len(set(names)) < len(names):
        raise UnreadableFile("The file's header names a column twice.")
    time_column = EASTERN_COLUMN if EASTERN_COLUMN in names and UTC_COLUMN not in names else UTC_COLUMN
    steps = sorted({1} | {int(match[2]) for name in names if (match := STEP_COLUMN.fullmatch(name))})
    needed = [time_column, "unit_code", *(f"{kind}{step}" for step in steps for kind in ("mw", "bid"))]
    if missing := [name for name in needed if name not in names]:
        raise UnreadableFile(
            f"The file is not in Data Miner's energy_market_offers layout: it lacks {', '.join(missing)}."
        )
    return time_column, steps


def _refuse(column: pd.Series, wrong: NDArray[np.bool_], expected: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        found = "nothing" if pd.isna(cell := column.iloc[row]) else quoted(str(cell))
        raise UnreadableFile(f"Row {column.index[row]:,}: {column.name} holds {found}, not {expected}.")


def _decode(
    chunk: pd.DataFrame, time_column: str, steps: list[int], unit_numbers: dict[str, int]
) -> dict[str, NDArray[Any]]:
    def labels(name: str, meaning: Callable[[str], int | None], expected: str) -> NDArray[np.int64]:
        if name not in chunk:
            return np.zeros(len(chunk), np.int64)
        # An empty cell's code is −1, which picks the last meaning.
        meanings = [meaning(str(text).strip()) for text in (*chunk[name].cat.categories, "")]
        codes = chunk[name].cat.codes.to_numpy()
        _refuse(chunk[name], np.array([value is None for value in meanings])[codes], expected)
        return np.array([value or 0 for value in meanings], np.int64)[codes]

    def unit_number(code: str) -> int | None:
        return unit_numbers.setdefault(code, len(unit_numbers)) if code else None

    def among(words: Mapping[str, int]) -> Callable[[str], int | None]:
        return lambda text: words.get(text.lower())

    columns: dict[str, NDArray[Any]] = {
        "starts": labels(time_column, _hour_start, "the start of an hour"),
        "units": labels("unit_code", unit_number, "a unit's code"),
        "sloped": labels("bid_slope_flag", among(SLOPED), "true or false").astype(np.bool_),
        "cost_based": labels("offer_type", among(COST_BASED), "price or cost").astype(np.bool_),
        "fuels": labels("fuel", _fuel, "a fuel").astype(np.int8),
    }
    for step in steps:
        mw, bid = _numbers(chunk[f"mw{step}"]), _numbers(chunk[f"bid{step}"])
        _refuse(chunk[f"bid{step}"], (mw > 0) & np.isnan(bid), f"the price of mw{step}")
        columns |= {f"mw{step}": mw, f"bid{step}": bid}
    return columns


def _numbers(column: pd.Series) -> Floats:
    values = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, copy=True)
    _refuse(column, column.notna().to_numpy() & ~(np.abs(values) <= LARGEST_NUMBER), "a plausible number")
    return values


def _hour_start(text: str) -> int | None:
    """Parse an hour's start into seconds since 1970 on the column's clock. The month comes first."""
    order = "ymd" if text[:4].isdigit() else "mdy"
    day, second, offset_minutes, _ = StampReader(DateReader(order, given=True)).parse(text)
    if ABSENT in (day, second) or second % HOUR or offset_minutes not in (ABSENT, 0):
        return None
    return day * DAY + second


def _fuel(text: str) -> Fuel:
    words = re.findall("[a-z]+", text.lower())
    stated = next((FUEL_WORDS[word] for word in words if word in FUEL_WORDS), Fuel.OTHER)
    return stated if words and words != ["unknown"] else Fuel.UNSTATED


def _identities(columns: Mapping[str, NDArray[Any]]) -> pd.Series:
    unit_hours = columns["starts"] // HOUR * (columns["units"].max() + 1) + columns["units"]
    return pd.Series(2 * unit_hours + columns["cost_based"])


def _from_eastern(columns: Mapping[str, NDArray[Any]]) -> NDArray[np.int64]:
    """Convert Eastern starts to UTC. A unit's second offer for the repeated hour is for the later pass."""
    is_first = ~_identities(columns).duplicated().to_numpy()
    clock = pd.to_datetime(columns["starts"], unit="s")
    return clock.tz_localize(EASTERN, ambiguous=is_first, nonexistent="shift_forward").as_unit("s").asi8


def _drop_repeats(columns: dict[str, NDArray[Any]]) -> list[str]:
    """Keep each unit's last offer for an hour, so that overlapping downloads do not count MW twice."""
    repeated = _identities(columns).duplicated(keep="last").to_numpy()
    if not repeated.any():
        return []
    for name, values in columns.items():
        columns[name] = values[~repeated]
    return [f"Offers replaced by a later row for the same unit and hour: {repeated.sum():,}."]


def _falling_steps(mw: list[Floats]) -> list[str]:
    reached, falls = np.zeros_like(mw[0]), np.zeros(len(mw[0]), np.bool_)
    for step_mw in mw:
        # Some exports fill the unused steps with zeros.
        falls |= (step_mw < reached) & (step_mw != 0)
        np.fmax(reached, step_mw, out=reached)
    if not falls.any():
        return []
    return [f"Offers with a step under the MW before it, which adds nothing: {falls.sum():,}."]
