"""Run the migrations that queue a job, and then the jobs."""

from importlib import import_module

from django.apps import apps

COMPARED_DAYS = "registrations.migrations.0018_compared_days_so_far"
RESULTS_OWED = "compliance.migrations.0009_data_owed_so_far"
EARNINGS = "settlements.migrations.0022_allocations_and_earnings_so_far"
SETTLEMENTS_OWED = "settlements.migrations.0020_data_owed_so_far"


def upgrade(world, *migrations):
    for name in migrations:
        for operation in import_module(name).Migration.operations:
            operation.code(apps, None)
    world.work()
