"""List every formula that the apps may call. This set is released, so a change goes into a subclass."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from tariff import allocation, baselines, capacity, certification, energy
from tariff.baselines import AdjustmentWindow, BaselineRequest
from tariff.baselines.catalogue import Methods
from tariff.baselines.explanation import explain_steps
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Step, Trace
from tariff.capacity import add_backs, charge_steps, charges, customer_baseline, peak_shaving
from tariff.energy import EconomicInputs, EmergencyTerms, Overlap, overlap
from tariff.hours import Hour
from tariff.loads import Loads
from tariff.parameters import DEFAULTS, Parameters

if TYPE_CHECKING:
    from fractions import Fraction

    from xlsxwriter import Workbook

    from tariff.workbook.formulas import Cell, Formula
    from tariff.workbook.performances import PerformingLocation
    from tariff.workbook.readings import AuditedLocation, Readings
    from tariff.workbook.sheets import Sheet


class RuleSet:
    """A rule set has the formulas that hold from `first_day`. A later one overrides those that changed.

    A formula that builds on another takes it from `self`, so an override reaches all of its uses.
    """

    id = "base.2"
    title = "Committed MW and whole hours"
    first_day = date.min

    # Baselines and reductions (3.3A.1 to 3.3A.3)

    baseline_methods: Methods = baselines.METHODS
    reductions = staticmethod(energy.reductions)
    explain_reduction = staticmethod(energy.explain_reduction)

    def calculate_baselines(self, method: str, request: BaselineRequest) -> baselines.Baselines:
        return baselines.calculate(method, request, self.baseline_methods)

    def explain_baseline(self, trace: Trace) -> baselines.Explanation:
        return baselines.explain(trace, self.baseline_methods)

    def baseline_steps(self, trace: Trace) -> list[Step]:
        return explain_steps(trace, self.baseline_methods)

    def certify(
        self,
        method: str,
        loads: Loads,
        event_days: Flags,
        as_of: date,
        parameters: Parameters = DEFAULTS,
        window: AdjustmentWindow | None = None,
    ) -> certification.Certification:
        return certification.certify(
            method, loads, event_days, as_of, parameters, window, self.baseline_methods
        )

    # Economic energy (3.3A.5, 3.3A.6) and emergency energy

    settle_economic = staticmethod(energy.settle_economic)
    needs_deviation_rate = staticmethod(energy.needs_deviation_rate)
    settle_emergency = staticmethod(energy.settle_emergency)
    find_economic_overlaps = staticmethod(overlap.find_economic_overlaps)
    find_emergency_terms = staticmethod(overlap.find_emergency_terms)
    explain_energy = staticmethod(energy.explain)

    def settle_overlapped(self, whole: EconomicInputs, overlap: Overlap, unsubmitted: bool) -> list[Trace]:
        return energy.settle_overlapped(whole, overlap, unsubmitted, self.settle_economic)

    def settle_portfolio(
        self,
        portfolio: EconomicInputs,
        reduction: Integers,
        capability: Sequence[int],
        unsubmitted: Sequence[bool],
        overlap: Overlap | None,
    ) -> energy.PortfolioResults:
        return energy.settle_portfolio(
            portfolio, reduction, capability, unsubmitted, overlap, self.settle_economic
        )

    def price_own_energy(self, trace: Trace) -> Trace:
        return energy.withhold_other_members(trace, self.settle_economic)

    def settle_emergency_days(
        self, hours: tuple[Hour, ...], reduction: Integers, lmps: Integers, terms: Sequence[EmergencyTerms]
    ) -> list[Trace]:
        return energy.settle_emergency_days(hours, reduction, lmps, terms, self.settle_emergency)

    # Cost allocation (3.3A.5(d), 3.3A.6(d))

    allocate_hour = staticmethod(allocation.allocate_hour)
    increase_in_net_purchases = staticmethod(allocation.increase_in_net_purchases)
    allocate_emergency_hour = staticmethod(allocation.allocate_emergency_hour)

    # Capacity performance (8.9), its charges, and peak loads

    measure_performance = staticmethod(capacity.measure)
    compare_with_day = staticmethod(capacity.compare_with_day)
    compare_around_notice = staticmethod(capacity.compare_around_notice)
    compare_around_test = staticmethod(capacity.compare_around_test)
    compare_by_regression = staticmethod(capacity.compare_by_regression)
    reference_day = staticmethod(customer_baseline.reference_day)
    counted_hours = staticmethod(charges.counted_hours)
    divide_charge = staticmethod(charges.divide_charge)
    explain_charge = staticmethod(charge_steps.explain_charge)
    winter_peak_loads = staticmethod(capacity.winter_peak_loads)
    capacity_add_back_reasons = staticmethod(add_backs.capacity_reasons)
    energy_only_add_back_reasons = staticmethod(add_backs.energy_only_reasons)
    energy_only_add_backs = staticmethod(add_backs.energy_only_amounts)
    peak_shaving_wh = staticmethod(peak_shaving.delivered_wh)

    def availability_window(self, hours_ending: range) -> range:
        """Return the hours ending in which a product must reduce, given its own for the season."""
        return hours_ending

    def compare_with_baseline(self, event: BaselineRequest, method: str) -> capacity.Comparison:
        return capacity.compare_with_baseline(event, method, self.baseline_methods)

    def compare_with_generation(self, event: BaselineRequest) -> capacity.Comparison:
        return capacity.compare_with_generation(event, self.baseline_methods)

    def explain_performance(self, trace: Trace, with_mean: bool = True) -> capacity.Explanation:
        return capacity.explain(trace, with_mean, self.baseline_methods)

    def assess_charge(
        self, account: charges.CspPosition, deliveries: Sequence[charges.Delivery]
    ) -> charges.Assessment:
        return charges.assess(account, deliveries)

    # The audit workbook. Its modules are imported late, so that commands and pages start without XlsxWriter.

    def write_baseline(self, sheet: Sheet, location: AuditedLocation, readings: Readings) -> list[Cell]:
        from tariff.workbook.baselines import write_location

        return write_location(sheet, location, readings, self.baseline_methods)

    def write_energy(
        self, sheet: Sheet, trace: Trace, measured: Sequence[Formula | Fraction], with_offer: bool
    ) -> dict[str, Formula]:
        from tariff.workbook.energy import write_economic, write_emergency

        write = write_emergency if trace["program"] == "emergency" else write_economic
        return write(sheet, trace, measured, with_offer)

    def write_charge(
        self,
        book: Workbook,
        account: charges.CspPosition,
        found: charges.Assessment,
        locations: Sequence[PerformingLocation],
    ) -> dict[str, Cell]:
        from tariff.workbook.charges import write_hourly_charge

        return write_hourly_charge(book, account, found, locations)
