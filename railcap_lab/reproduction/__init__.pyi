from .claims import published
from .records import record

__all__ = ["published", "record"]
