"""Find columns that are derived from another: its running total, or its sum for each hour."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.numbers import DECIMAL_MARKS, NumberReader
from core.files.tabular.sheets import Row, cell_at
from metering.readers.sheets.layouts import Column, Layout

Numbers = NDArray[np.float64]

# A wider table has a column for each meter, and comparing every pair would be slow.
MOST_COLUMNS = 12
ROWS_IN_AN_HOUR = (2, 4, 6, 12)
# The share of the rows that must agree. The rest may be drop-outs, corrections or a clock change.
AGREEING = 0.7


@dataclass(frozen=True)
class Derivation:
    """A derivation names a column's source. If `in_same_unit`, a register's steps equal that source."""

    source: Column
    is_register: bool
    in_same_unit: bool = False


def find_derived_columns(columns: list[Column], layout: Layout) -> dict[int, Derivation]:
    """Return each derived column's derivation by its index, from arithmetic on the first rows alone."""
    if not 1 < len(columns) <= MOST_COLUMNS:
        return {}
    rows = _rows_of_one_meter(layout)
    numbers = [(column, _numbers(rows, column)) for column in columns]
    found = {}
    for column, values in numbers:
        for source, parts in numbers:
            if source is column or source.index in found:
                continue
            if multiplier := _register_multiplier(values, parts):
                found[column.index] = Derivation(source, True, abs(multiplier - 1) < 0.05)
            elif _totals_hours(values, parts):
                found.setdefault(column.index, Derivation(source, False))
    return found


def _rows_of_one_meter(layout: Layout) -> list[Row]:
    meters = defaultdict(list)
    for row in layout.sample:
        meters[tuple(cell_at(row, c.index) for c in (layout.account, layout.meter) if c)].append(row)
    return max(meters.values(), key=len)


def _numbers(rows: list[Row], column: Column) -> Numbers:
    """Parse a column by the decimal mark that fits more of its cells, with NaN for what is no number."""
    cells = np.array([cell_at(row, column.index) for row in rows], object)
    for mark in DECIMAL_MARKS:
        values = NumberReader(mark).column(cells, suffix=column.suffix)
        if 10 * np.isinf(values).sum() < len(values):
            break
    return np.where(np.isinf(values), np.nan, values)


def _register_multiplier(register: Numbers, usage: Numbers) -> float:
    """Return the factor that turns the register's steps into the usage, or 0 if there is none.

    The register may be read at either end of the interval, and the newest row may come first.
    """
    steps = np.diff(np.where(register == 0, np.nan, register))
    for used in (usage[1:], usage[:-1]):
        known = (np.abs(steps) > 0) & (np.abs(used) > 0)
        ratios = used[known] / steps[known]
        usual = np.sort(ratios)[len(ratios) // 2] if len(ratios) > 3 else np.nan
        agree = np.abs(ratios / usual - 1) < 0.03
        # Even steps are some multiple of any steady column, so they must be its very numbers.
        uneven = len(np.unique(steps[known][agree].round(6))) > 2
        if (uneven or (abs(usual) == 1 and (used[known] > 1).all())) and agree.mean() > AGREEING:
            return float(abs(usual))
    return 0


def _totals_hours(totals: Numbers, parts: Numbers) -> bool:
    """Return whether `totals` has each hour's sum or mean of the `parts`, on one row or on all its rows."""
    filled = totals[np.abs(totals) > 0]
    changes = np.count_nonzero(np.diff(filled))
    # A near copy is no total, and two steady columns may be multiples of each other by chance.
    if np.mean(totals == parts) > AGREEING or (changes < 2 and 2 * len(filled) > len(totals) + 1):
        return False
    for size in (size for size in ROWS_IN_AN_HOUR if changes * size <= len(totals) + size):
        for first in range(size):
            hours = slice(first, first + max(0, len(totals) - first) // size * size)
            stated = np.nan_to_num(totals[hours]).reshape(-1, size)
            total = stated[np.arange(len(stated)), np.abs(stated).argmax(axis=1)]
            summed = parts[hours].reshape(-1, size).sum(axis=1)
            known = (total != 0) & ~np.isnan(summed)
            for expected in (summed[known], summed[known] / size):
                if len(expected) > 1 and np.mean(np.abs(expected / total[known] - 1) < 0.01) > AGREEING:
                    return True
    return False
