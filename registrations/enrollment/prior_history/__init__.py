"""Record what was approved and dispatched before the installation began."""
