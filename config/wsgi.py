"""The web application: `gunicorn config.wsgi`."""

import logging
import os

from django.core.wsgi import get_wsgi_application

from core.jobs.garbage import collect_seldom

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

logging.captureWarnings(True)
collect_seldom()
application = get_wsgi_application()
