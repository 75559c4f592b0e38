from django.apps import AppConfig
from django.db.models.signals import post_migrate


class ProjectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # Not in the package's __init__, so that the file commands start without Celery.
        import config.celery  # noqa: F401
        from config import wiring
        from config.reference_data import install_reference_data

        # Django sends this only for apps that have models, and this one has none.
        post_migrate.connect(install_reference_data, sender=self.apps.get_app_config("core"))
        wiring.connect()
