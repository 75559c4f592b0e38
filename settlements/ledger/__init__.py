"""Post approved amounts to the append-only ledger."""
