from typing import Any

from django.core.management.base import BaseCommand
from django.utils.text import capfirst

from core.actors import SYSTEM
from core.workflow import WORKFLOWS, Workflow


class Command(BaseCommand):
    help = "Print docs/developing/workflows.md: each workflow's table as a diagram."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(
            "# Workflows\n\n`negawatt draw-workflows` draws these from the tables that the product runs."
        )
        for _, workflow in sorted(WORKFLOWS.items()):
            title = capfirst(workflow.model._meta.verbose_name)
            self.stdout.write(f"\n## {title}\n\n```mermaid\n{mermaid(workflow)}\n```")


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
