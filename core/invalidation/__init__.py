"""Keep stored results up with the inputs that they were calculated from."""
