"""Pages, and results on disk."""
