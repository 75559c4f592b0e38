"""Name the inputs that hold up hundreds of results at once. PJM's queue has one item for each of those."""

from compliance.models.results import MISSING_ACCREDITATION, MISSING_PAIS, MISSING_PRICES, ResultCalculation


def asked_for_once(figures: ResultCalculation) -> set[str]:
    """Pick the missing inputs that a result need not ask for. A year's terms are queued by commitment."""
    of_year = (MISSING_ACCREDITATION, MISSING_PRICES) if figures.account.committed else ()
    return set(figures.problems) & {MISSING_PAIS, *of_year}
