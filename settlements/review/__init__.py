"""Take a settlement from submission, through review, to the figure that stands."""
