"""The release. ``pyproject.toml`` and ``CITATION.cff`` name it too."""

__version__ = "0.1.0"
