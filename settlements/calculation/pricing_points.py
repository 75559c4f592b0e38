"""Tell at which pricing point a stored calculation was priced."""

from collections.abc import Sequence
from uuid import UUID

from core.db.bulk import among
from core.models import PricingNode
from registrations.models import LocationTerm
from settlements.models import Calculation


def nodes_used_by(calculations: Sequence[Calculation]) -> dict[UUID, UUID]:
    """Return the node's id for each. One that names none is from when a pricing point could not change."""
    unnamed = {one.settlement.registration_id for one in calculations if "node" not in one.inputs}
    through = "location__enrolments__registration"
    entries = LocationTerm.objects.filter(name=LocationTerm.Name.NODE, **{f"{through}__in": among(unnamed)})
    originals = dict(entries.order_by("-id").values_list(through, "node"))
    return {
        one.pk: UUID(one.inputs["node"])
        if "node" in one.inputs
        else originals.get(one.settlement.registration_id, one.settlement.registration.node_id)
        for one in calculations
    }


def pricing_point_of(calculation: Calculation) -> PricingNode:
    return PricingNode.objects.get(pk=nodes_used_by([calculation])[calculation.pk])
