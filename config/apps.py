from django.apps import AppConfig


class ProjectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # This is not in the package's __init__, so that the file commands start without Celery.
        import config.celery  # noqa: F401
        from config import wiring

        wiring.connect()
