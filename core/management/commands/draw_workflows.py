from typing import Any

from django.core.management.base import BaseCommand
from django.utils.text import capfirst

from core.workflow import WORKFLOWS
from core.workflow.diagram import mermaid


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
