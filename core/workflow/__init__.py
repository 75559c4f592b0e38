"""Move each kind of case through its own table of transitions, with one engine."""

from core.workflow.engine import WORKFLOWS, Workflow
from core.workflow.table import Act, Stage, Transition, Wait, automatic
