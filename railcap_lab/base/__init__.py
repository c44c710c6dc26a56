"""What everything else stands on, with no railway in it."""
