"""Check proposed dispatches for slips before PJM accepts them."""

from collections.abc import Iterator

from core.web.forms import ActForm
from markets.models.dispatches import NOUNS
from markets.slip_limits import SlipLimits
from tariff.slips import price_slip, size_slip


class AcceptForm(ActForm):
    """This form warns of implausible MW and prices in the proposals being accepted."""

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        limits = SlipLimits()
        limits.fetch((case.offer.registration, case.day) for case in self.cases if case.offer.registration_id)
        for case in sorted(self.cases, key=lambda case: case.pk):
            resource, parameters = case.offer.resource, limits.parameters(case.day)
            subject = f"The {NOUNS[case.market]} of {resource}"
            approved = limits.approved_watts(resource, case.day)
            yield "", size_slip(subject, max(case.mwh_millionths), approved, parameters, "MW")
            yield "", price_slip(f"The highest LMP for {resource}", max(case.lmps), parameters)
