"""Draw a workflow's table for the docs."""

from typing import Any

from core.actors import SYSTEM
from core.workflow.engine import Workflow


def mermaid(workflow: Workflow[Any]) -> str:
    lines = ["stateDiagram-v2"]
    for row in workflow.transitions:
        who = ", ".join("automatic" if role == SYSTEM else role.upper() for role in row.roles)
        lines += [
            f"    {source} --> {target}: {row.act} ({who})"
            for source in row.sources
            for target in (row.target, *row.other_targets)
            if target and target != source
        ]
    return "\n".join(lines)
