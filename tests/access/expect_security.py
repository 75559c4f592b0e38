from tests.access.expect_core import csp, csp_user
from tests.access.table import EVERYONE, PUBLIC, Expect

# No demo user has a password or a second factor.
EXPECTED = {
    "account_reauthenticate": Expect(""),
    "mfa_index": Expect(EVERYONE, status=302),
    "mfa_authenticate": Expect(PUBLIC, status=302),
    "mfa_reauthenticate": Expect(""),
    "mfa_activate_totp": Expect(EVERYONE),
    "mfa_deactivate_totp": Expect(EVERYONE, status=302),
    "mfa_view_recovery_codes": Expect(EVERYONE, status=302),
    "mfa_download_recovery_codes": Expect(EVERYONE, status=302),
    "mfa_generate_recovery_codes": Expect(EVERYONE, status=302),
    "factor-requirement": Expect(EVERYONE),
    "factor-reset": Expect("pjm", csp_user),
    "POST api-users-reset-second-factor": Expect("pjm", csp_user, 409),
    "PATCH api-organisations-detail": Expect("csp pjm", csp),
    "api-tokens-list": Expect(EVERYONE),
    "POST api-tokens-list": Expect(EVERYONE, status=201),
    "DELETE api-tokens-detail": Expect(EVERYONE, status=404, arguments={"token_key": "0"}),
}
