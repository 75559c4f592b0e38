"""Send through the mail server, and check that it would take a message."""

from collections.abc import Sequence
from email.utils import parseaddr
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPSenderRefused

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import smtp

from core.ops.outages import back_off, is_backing_off


def is_mail_down(error: Exception) -> bool:
    """Say whether the fault is the server's, so that the next message would meet it too."""
    return not isinstance(error, SMTPRecipientsRefused | SMTPDataError | ValueError)


class EmailBackend(smtp.EmailBackend):
    """This backend waits for a silent server only once, however many emails a request or a tick sends."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        if is_backing_off("mail"):
            raise ConnectionError("The mail server failed a moment ago.")
        try:
            return super().send_messages(email_messages)
        except OSError as error:
            if is_mail_down(error):
                back_off("mail")
            raise

    def rehearse(self) -> None:
        """Connect, sign in and name the sender. With no recipient, nothing is sent (RFC 5321, 3.3)."""
        sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
        with self:
            assert self.connection
            self.connection.ehlo_or_helo_if_needed()
            code, answer = self.connection.docmd("MAIL", f"FROM:<{sender}>")
            if code != 250:
                raise SMTPSenderRefused(code, answer, sender)
