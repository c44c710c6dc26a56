"""The trade between categories of train (Liao, chapter 5)."""
