from .claims import published
from .records import record
from .result import Reproduction
from .runner import reproduce

__all__ = ["Reproduction", "published", "record", "reproduce"]
