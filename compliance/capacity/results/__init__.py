"""Take each capacity result from provisional to final, and post it to the ledger."""
