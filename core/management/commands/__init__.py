"""Give operators the commands for users, tokens, backups, deadlines and health."""
