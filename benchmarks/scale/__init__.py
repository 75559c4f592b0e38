"""Generate a world of any size, and time work on it in a scratch installation."""
