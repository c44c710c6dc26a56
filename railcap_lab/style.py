"""The look that all figures share, for figures of your own."""

from railcap_lab.base.style import COLOURS, FONT, GREY, colour, figure, layout, plain

__all__ = ["COLOURS", "FONT", "GREY", "colour", "figure", "layout", "plain"]
