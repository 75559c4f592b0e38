"""Build spreadsheet formulas that know their own exact value.

The value is stored beside the formula for viewers that do not calculate, such as Protected View.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell

from tariff.numbers import divide_rounded

COMPARISON, SUM, PRODUCT, ATOM = range(4)


@dataclass(frozen=True)
class Formula:
    """A formula has text and a value. `binding` is its outer operator's precedence, for placing brackets."""

    text: str
    value: Fraction
    binding: int = ATOM

    def _join(self, sign: str, other: "Term", binding: int, apply: Callable[..., Fraction]) -> "Formula":
        right = _term(other)
        left_text = self.text if self.binding >= binding else f"({self.text})"
        right_text = right.text if right.binding > binding else f"({right.text})"
        value = apply(self.value, right.value)
        return Formula(f"{left_text}{sign}{right_text}", Fraction(value), binding)

    def __add__(self, other: "Term") -> "Formula":
        return self._join("+", other, SUM, operator.add)

    def __sub__(self, other: "Term") -> "Formula":
        return self._join("-", other, SUM, operator.sub)

    def __mul__(self, other: "Term") -> "Formula":
        return self._join("*", other, PRODUCT, operator.mul)

    def __truediv__(self, other: "Term") -> "Formula":
        return self._join("/", other, PRODUCT, operator.truediv)

    def __neg__(self) -> "Formula":
        return Formula(f"-{self.text}" if self.binding == ATOM else f"-({self.text})", -self.value, SUM)

    def __ge__(self, other: "Term") -> "Formula":
        return self._join(">=", other, COMPARISON, operator.ge)

    def __gt__(self, other: "Term") -> "Formula":
        return self._join(">", other, COMPARISON, operator.gt)


Term = Formula | int


@dataclass(frozen=True)
class Cell(Formula):
    sheet: str = ""
    row: int = 0
    column: int = 0

    @classmethod
    def at(cls, sheet: str, row: int, column: int, value: Fraction) -> "Cell":
        return cls(f"{prefix_of(sheet)}{xl_rowcol_to_cell(row, column)}", value, ATOM, sheet, row, column)


def prefix_of(sheet: str) -> str:
    return f"{quote_sheetname(sheet)}!"


def _term(term: Term) -> Formula:
    return term if isinstance(term, Formula) else Formula(str(term), Fraction(term))


def _arguments(terms: Sequence[Formula]) -> str:
    """Join a function's arguments, writing a full rectangle of cells as a range."""
    cells = [term for term in terms if isinstance(term, Cell)]
    if len(cells) == len(terms) > 1:
        first, last = cells[0], cells[-1]
        rows, columns = range(first.row, last.row + 1), range(first.column, last.column + 1)
        rectangle = [(first.sheet, row, column) for row in rows for column in columns]
        if rectangle == [(cell.sheet, cell.row, cell.column) for cell in cells]:
            return f"{first.text}:{xl_rowcol_to_cell(last.row, last.column)}"
    return ",".join(term.text for term in terms)


def _function(name: str, apply: Callable[[list[Fraction]], Fraction | int]) -> Callable[..., Formula]:
    def call(*terms: Term) -> Formula:
        formulas = [_term(term) for term in terms]
        return Formula(f"{name}({_arguments(formulas)})", Fraction(apply([term.value for term in formulas])))

    return call


total = _function("SUM", sum)
average = _function("AVERAGE", lambda values: Fraction(sum(values), len(values)))
least = _function("MIN", min)
most = _function("MAX", max)
absolute = _function("ABS", lambda values: abs(values[0]))
either = _function("OR", any)


def weighted_sum(weights: Sequence[Cell], cells: Sequence[Cell]) -> Formula:
    """Return the SUMPRODUCT of two ranges of the same shape."""
    value = sum(weight.value * cell.value for weight, cell in zip(weights, cells, strict=True))
    return Formula(f"SUMPRODUCT({_arguments(weights)},{_arguments(cells)})", Fraction(value))


def total_above(row: int, column: int, count: int, value: Fraction) -> Formula:
    """Sum so many cells above one, given their sum, so that the caller need not keep them."""
    return Formula(f"SUM({xl_range(row - count, column, row - 1, column)})", value)


def quotient(dividend: Formula, divisor: Formula) -> Formula:
    """Divide, or give zero where there is nothing to divide by."""
    divided = dividend / Formula(divisor.text, divisor.value or Fraction(1), divisor.binding)
    return choose(divisor > 0, divided, 0)


def choose(condition: Formula, then: Term, otherwise: Term) -> Formula:
    yes, no = _term(then), _term(otherwise)
    return Formula(f"IF({condition.text},{yes.text},{no.text})", yes.value if condition.value else no.value)


def cleaned(formula: Formula, places: int) -> Formula:
    """Round away the error that binary floats leave past so many places. The exact value has none."""
    return Formula(f"ROUND({formula.text},{places})", formula.value)


def rounded(formula: Formula, places: int, clean_places: int) -> Formula:
    """Round half away from zero. Cleaning comes first, or a float a hair under a tie would round down."""
    scaled = formula.value * 10**places
    value = Fraction(divide_rounded(scaled.numerator, scaled.denominator), 10**places)
    return Formula(f"ROUND({cleaned(formula, clean_places).text},{places})", value)


def to_the_cent(formula: Formula) -> Formula:
    return rounded(formula, 2, 9)


def total_of_rows(name: str, cells: Sequence[Cell]) -> Formula:
    """Sum the cells of one column whose rows have that name, in a formula that stays short."""
    first, last = cells[0], cells[-1]
    if first is last:
        return first
    names, amounts = (
        prefix_of(first.sheet) + xl_range(first.row, column, last.row, column) for column in (0, first.column)
    )
    return Formula(f'SUMIF({names},"{name}",{amounts})', total(*cells).value)
