"""Decide what stands when a submitted settlement is recalculated, disputed or ruled on."""
