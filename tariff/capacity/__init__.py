"""Measure capacity compliance (8.9) for many locations at once, and explain the results."""

from tariff.capacity.comparable_day import COMPARABLE_DAY, compare_with_day
from tariff.capacity.comparison import Comparison, NotAllowed
from tariff.capacity.customer_baseline import BASELINE_METHODS, compare_with_baseline
from tariff.capacity.explanation import Explanation, explain
from tariff.capacity.generation import GENERATION, compare_with_generation
from tariff.capacity.performance import Performance, Terms, measure
from tariff.capacity.regression import REGRESSION, compare_by_regression
from tariff.capacity.same_day_notice import SAME_DAY_NOTICE, compare_around_notice, compare_around_test
from tariff.capacity.winter_peak_load import WinterPeakLoads, check_peak_days, winter_peak_loads

METHODS = (COMPARABLE_DAY, SAME_DAY_NOTICE, REGRESSION, GENERATION, *BASELINE_METHODS)
