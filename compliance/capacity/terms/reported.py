"""List the second-hand figures that a form offers as starting values. No calculation reads them."""

from typing import NamedTuple

from tariff.numbers import to_millionths

SOURCE = "a third party's transcript of PJM's figures for the Base Residual Auction"


class Reported(NamedTuple):
    """These are in millionths. The Net CONE is the RTO's per MW-year, from which a zone's can differ."""

    accreditation: int | None = None
    net_cone: int | None = None


BY_YEAR = {
    2026: Reported(to_millionths("0.69"), to_millionths(60_396)),
    2027: Reported(to_millionths("0.92"), to_millionths(68_347)),
}


def reported_for(year: int | None) -> Reported:
    return BY_YEAR.get(year or 0, Reported())
