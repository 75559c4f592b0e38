"""`negawatt bench`: one event for many locations, on a scratch installation. See docs/developing/speed.md."""
