from typing import Any

from tariff.delivery_years import year_label


class OfDeliveryYear:
    """A record of one Delivery Year, which it labels as in 2027/28."""

    delivery_year: Any

    @property
    def year_label(self) -> str:
        return year_label(self.delivery_year)
