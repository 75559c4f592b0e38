"""Emergency events and tests: declaring them, telling CSPs, and the inputs that they rest on."""
