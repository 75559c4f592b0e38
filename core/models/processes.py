"""Store what the running processes tell each other."""

from django.db import models


class Heartbeat(models.Model):
    """A heartbeat records when a worker or a scheduler last said that it is alive."""

    class Kind(models.TextChoices):
        WORKER = "worker"
        SCHEDULER = "scheduler"

    name = models.CharField(max_length=300, primary_key=True)
    kind = models.CharField(max_length=10, choices=Kind.choices)
    queues = models.JSONField(default=list)
    at = models.DateTimeField()

    class Meta:
        ordering = ["kind", "name"]

    def __str__(self) -> str:
        return self.name


class Click(models.Model):
    """A click is one sending of a form, remembered so that a second click, or Back and Save, adds nothing."""

    digest = models.CharField(max_length=64, primary_key=True)
    until = models.DateTimeField()
    led_to = models.TextField(blank=True, help_text="Empty while the first request is at work.")

    def __str__(self) -> str:
        return self.digest
