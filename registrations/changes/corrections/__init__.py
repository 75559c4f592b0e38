"""Let PJM correct a mistake in an approved registration."""
