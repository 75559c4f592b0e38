"""Take a CSP's request for a test or a retest to PJM, and link each test's result to its retests'."""
