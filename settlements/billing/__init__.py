"""Close each month into its members' bills."""
