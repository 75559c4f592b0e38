import os
import signal
import socket
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.db import connections
from django.utils import timezone

from config.demo import build_demo, is_empty
from config.environment import variables
from config.serving.background import running_in_background
from core.models import User
from core.ops.commands import DatabaseCommand

EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(DatabaseCommand):
    help = "Migrate, then run the web server, a worker and the scheduler until Ctrl-C."
    migrates = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--demo", action="store_true", help="fill an empty database with the demo first")
        parser.add_argument("--port", type=int, default=8000, help="the default is 8000")
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on, by default loopback"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.default_int_handler)
        with _bind(options["host"], options["port"]) as listener:
            url = _announce_address(options["host"], listener.getsockname()[1])
            if options["demo"] and is_empty():
                self.say("Generating the demo…")
                build_demo(timezone.now())
            if not User.objects.exists():
                self.say(
                    "There are no users yet. To create the first PJM user, run: negawatt createsuperuser"
                )
            connections.close_all()
            self.serve(listener, url)

    def serve(self, listener: socket.socket, url: str) -> None:
        from waitress import create_server

        from config.wsgi import application

        with running_in_background():
            # A proxy in front, if there is one, says which scheme the browser used.
            server = create_server(
                application, sockets=[listener], threads=8, clear_untrusted_proxy_headers=False
            )
            self.say(f"Negawatt is at {url}, with its data in {settings.DATA_FOLDER}. Ctrl-C stops it.")
            server.run()

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


def _bind(host: str, port: int) -> socket.socket:
    """Bind the socket now, so that a taken port is refused at once. It listens only when all is ready."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise CommandError(f"Cannot listen on {host} port {port} ({error}). Try another --port.") from None
    return listener


def _announce_address(host: str, port: int) -> str:
    """Allow the host and return the site's address, which emails use unless a setting names another."""
    names = (
        [socket.gethostname(), socket.getfqdn()]
        if host in EVERY_ADDRESS
        else [f"[{host}]" if ":" in host else host]
    )
    settings.ALLOWED_HOSTS += names
    if not variables.text("NEGAWATT_URL"):
        settings.BASE_URL = os.environ["NEGAWATT_URL"] = f"http://{names[0]}:{port}"
    return str(settings.BASE_URL)
