"""Let a stored result name the rule set that made it."""

from django.db import models

from tariff.rulesets import RuleSet, rules_named


class MadeByRules(models.Model):
    """This result is explained, exported and repeated by its own rule set, whichever holds today."""

    rule_set = models.CharField(max_length=20, help_text="The id of the rule set that made it.")

    class Meta:
        abstract = True

    @property
    def rules(self) -> RuleSet:
        return rules_named(self.rule_set)
