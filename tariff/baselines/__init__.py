"""Calculate Customer Baseline Loads (3.3A.2) for many locations at once, and explain the results."""

from tariff.baselines.catalogue import CHOOSABLE, METHODS, STANDARD
from tariff.baselines.engine import Baselines, calculate, sample_of
from tariff.baselines.explanation import Explanation, curve_of, explain
from tariff.baselines.look_back import ExplainedDay
from tariff.baselines.method import Method, Needs, Program
from tariff.baselines.methods.generator_output import GENERATOR_OUTPUT
from tariff.baselines.request import AdjustmentWindow, BaselineRequest, Sample
from tariff.baselines.steps import Step
