"""Check and set the rules' dated parameters."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.models import InputChange, ParameterValue, Role
from core.refusals import Invalid
from tariff.numbers import to_millionths
from tariff.parameters import catalogue


def check_parameter(name: str, value: Decimal) -> None:
    definition = catalogue()[name]
    if definition.is_whole and value != int(value):
        raise Invalid("This parameter takes a whole number.", "value")
    if not definition.least <= value <= definition.most:
        raise Invalid(f"Enter {definition.least} to {definition.most} {definition.unit}.", "value")


@transaction.atomic
def set_parameter(
    by: Actor, name: str, value: Decimal, valid_from: date, valid_to: date | None = None, source: str = ""
) -> ParameterValue:
    by.require(Role.PJM)
    check_parameter(name, value)
    record_changes(by, InputChange.Kind.EVERYTHING, {"": (valid_from, valid_to)}, f"Parameter {name} changed")
    return ParameterValue.objects.create(
        name=name,
        millionths=to_millionths(value),
        source=source or catalogue()[name].source,
        **ParameterValue.period(valid_from, valid_to),
        **by.signature,
    )
