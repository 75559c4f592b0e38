"""Run the workers and the scheduler as children of `negawatt serve`."""
