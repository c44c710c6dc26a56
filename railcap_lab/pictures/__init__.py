"""Every plot of a case or a result."""
