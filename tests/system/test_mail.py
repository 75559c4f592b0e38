"""Email through a real SMTP server, from `EMAIL_URL` on."""

import pytest
from django.test import Client

from config.environment.mail import email_settings
from core.accounts.services import invite_user
from core.inbox.notices import notify, send_digests
from core.models import Invitation, Notice
from core.ops import health
from tests.mail_server import SIGN_IN, MailServer
from tests.servers import Certificates, Installation, free_port, wait_for

pytestmark = pytest.mark.filterwarnings(
    "ignore:Requiring AUTH while not requiring TLS", "ignore:Session.login_data is deprecated"
)


@pytest.fixture
def use(settings, monkeypatch):
    def use_url(url):
        monkeypatch.setenv("EMAIL_URL", url)
        monkeypatch.setattr(health, "MAIL", health.Probe("mail", health.MAIL.trial))
        for name, value in email_settings().items():
            setattr(settings, name, value)

    return use_url


@pytest.fixture
def certificates(tmp_path, monkeypatch):
    made = Certificates(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(made.authority))
    return made


def is_invited(world, address="ann@example.com"):
    world.users["csp"].is_administrator = True
    world.users["csp"].save()
    invite_user(world.by("csp"), address, is_read_only=False, is_administrator=False)
    return Invitation.objects.get(email=address).emailed_at is not None


def mail_check():
    return Client().get("/healthz/all").json()["checks"]["mail"]


@pytest.mark.parametrize(
    ("scheme", "tls"), [("smtp", None), ("smtp+tls", "starttls"), ("smtps", "first"), ("smtp+ssl", "first")]
)
def test_each_scheme_delivers_and_the_health_check_sends_nothing(world, use, certificates, scheme, tls):
    with MailServer(tls, certificates) as server:
        use(f"{scheme}://{f'{SIGN_IN}@' if tls else ''}127.0.0.1:{server.port}")
        assert (mail_check(), server.messages) == ({"ok": True, "detail": "The server takes our mail."}, [])
        assert is_invited(world)
    [message] = server.to("ann@example.com")
    assert (message["From"], message["Subject"]) == (
        "Negawatt <negawatt@localhost>",
        "[Negawatt] You are invited",
    )
    assert "http://127.0.0.1:8000/join/" in message.get_content()


@pytest.mark.parametrize(("scheme", "tls"), [("smtp+tls", "starttls"), ("smtps", "first")])
@pytest.mark.parametrize("fault", ["wrong password", "no password", "unknown authority", "another host"])
def test_a_server_that_refuses_us_or_is_not_trusted_gets_no_mail_and_health_says_so(
    world, use, tmp_path, monkeypatch, scheme, tls, fault
):
    certificates = Certificates(tmp_path, "mail.example.com" if fault == "another host" else "127.0.0.1")
    if fault != "unknown authority":
        monkeypatch.setenv("SSL_CERT_FILE", str(certificates.authority))
    sign_in = {"wrong password": "dr:wrong@", "no password": ""}.get(fault, f"{SIGN_IN}@")
    with MailServer(tls, certificates) as server:
        use(f"{scheme}://{sign_in}127.0.0.1:{server.port}")
        assert (mail_check()["ok"], is_invited(world), server.messages) == (False, False, [])


def test_a_server_that_offers_no_starttls_gets_no_mail_in_the_clear(world, use):
    with MailServer() as server:
        use(f"smtp+tls://127.0.0.1:{server.port}")
        assert (mail_check()["ok"], is_invited(world), server.messages) == (False, False, [])


def test_a_refused_recipient_holds_up_nobody_else_and_keeps_their_notices(world, use):
    told = {
        world.organisations[who].pk: [("Café Müller was approved.", "/")] for who in ("csp", "edc", "lse")
    }
    notify(world.by("pjm"), told)
    with MailServer() as server:
        use(f"smtp://127.0.0.1:{server.port}")
        server.refused = {"edc@example.com", "ann@example.com"}
        assert not is_invited(world)
        send_digests(world.now)
    assert [len(server.to(f"{who}@example.com")) for who in ("csp", "edc", "lse")] == [1, 0, 1]
    assert "Café Müller was approved." in server.to("csp@example.com")[0].get_content()
    assert Notice.objects.get(user=world.users["edc"]).emailed_at is None


def test_health_does_not_wait_for_a_silent_server_and_a_load_balancer_does_not_ask_it(db, use, monkeypatch):
    with MailServer() as server:
        use(f"smtp://127.0.0.1:{server.port}")
        with server.silent(), monkeypatch.context() as patch:
            patch.setattr(health, "PATIENCE_SECONDS", 0.1)
            assert "mail" not in Client().get("/healthz").json()["checks"]
            assert (mail_check()["ok"], "has not answered" in mail_check()["detail"]) == (False, True)
        wait_for(lambda: mail_check()["ok"])


def test_the_commands_send_over_smtps_and_name_a_server_that_is_down(tmp_path, certificates):
    with MailServer("first", certificates) as server:
        site = Installation(tmp_path, EMAIL_URL=f"smtps://{SIGN_IN}@127.0.0.1:{server.port}")
        sent = site.run("sendtestemail", "ann@example.com")
    assert (sent.returncode, len(server.to("ann@example.com"))) == (0, 1), sent.stderr
    site.env["EMAIL_URL"] = f"smtp://127.0.0.1:{free_port()}"
    assert "mail       FAILING" in site.run("health").stdout
