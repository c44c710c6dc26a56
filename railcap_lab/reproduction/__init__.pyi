from .claims import published
from .records import record
from .runner import Reproduction, reproduce

__all__ = ["Reproduction", "published", "record", "reproduce"]
