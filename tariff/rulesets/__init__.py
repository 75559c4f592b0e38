"""Choose the tariff's formulas by date. The apps reach a formula only through `rules_on` or `rules_named`."""

from datetime import date, timedelta

from tariff.parameters import Parameters
from tariff.rulesets.base import RuleSet
from tariff.rulesets.by_interval import AllHoursRules, IntervalRules
from tariff.rulesets.first_release import FirstRelease

# These are in order of their first days. Of two with the same first day, the second corrects the first.
# A set that has stored results stays here for ever, so that the audit can repeat them.
RULE_SETS: list[RuleSet] = [FirstRelease(), RuleSet(), IntervalRules(), AllHoursRules()]


class UnknownRuleSet(LookupError):
    """A stored result names a rule set that this release does not have."""


def rules_on(day: date) -> RuleSet:
    """Return the set by which an operating day is calculated now."""
    return next(rules for rules in reversed(RULE_SETS) if rules.first_day <= day)


def rules_named(stored_id: str) -> RuleSet:
    """Return the set that made a stored result, even if another set has since taken over its day."""
    for rules in RULE_SETS:
        if rules.id == stored_id:
            return rules
    raise UnknownRuleSet(f"This release has no rule set named “{stored_id}”.")


def longest_look_back(parameters: Parameters) -> timedelta:
    """Return how far back any baseline method of any set reads, under these parameters."""
    methods = (method for rules in RULE_SETS for method in rules.baseline_methods.values())
    return timedelta(days=max(method.days_back(parameters) for method in methods))
