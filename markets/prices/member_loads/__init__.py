"""Store the LSEs' loads and members' exports, by which costs are allocated."""
