"""Give the rules and terms by which one side of a preview calculates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models import Accreditation, Preview
from core.models import ParameterValue
from core.reference.parameters import parameters_on
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on


@dataclass
class Supposition:
    """This is what is on file up to the parameter row `through`, with whatever a preview changes."""

    through: int
    years: range = range(0)
    rules: RuleSet | None = None
    accreditation: int | None = None
    # These are the unsaved entries that applying the preview would make, by name.
    entries: Mapping[str, ParameterValue] = field(default_factory=dict)
    first_day: date = date.min
    stop_day: date | None = None
    _days: dict[date, Parameters] = field(default_factory=dict, init=False)
    _terms: dict[int, YearTerms] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, preview: Preview, through: int, today: date) -> "Supposition":
        period = ParameterValue.period(preview.first_day, preview.stop_day)
        entries = {
            name: ParameterValue(id=through + 1, name=name, millionths=value, **period)
            for name, value in preview.parameters.items()
        }
        whole_years = preview.years(today), preview.rules, preview.accreditation_millionths
        return cls(through, *whole_years, entries, preview.first_day, preview.stop_day)

    def concerns(self, first: date, stop: date) -> bool:
        """Say whether these days of one of its years are in its period, or change with their whole year."""
        is_in_period = self.first_day < stop and first < (self.stop_day or date.max)
        return is_in_period or self.rules is not None or self.accreditation is not None

    def parameters_on(self, day: date) -> Parameters:
        if day not in self._days:
            values = dict(parameters_on(day, self.through).values)
            for name, entry in self.entries.items():
                # A change with no last day gives way to any later entry that is on file.
                stored = ParameterValue.ever_covering(day).filter(name=name, id__lte=self.through)
                if ParameterValue.holding([*stored, entry], day) is entry:
                    values[name] = entry.millionths
            self._days[day] = Parameters(values)
        return self._days[day]

    def rules_on(self, day: date) -> RuleSet:
        return self.rules or rules_on(day)

    def terms_of(self, year: int) -> YearTerms:
        if year not in self._terms:
            is_changed = year in self.years
            self._terms[year] = YearTerms(year, self.rules if is_changed else None, self.parameters_on)
            if is_changed and self.accreditation is not None:
                self._terms[year].accreditation = Accreditation(millionths=self.accreditation)
        return self._terms[year]
