from .explorer import Explorer
from .frontier import explore_frontier
from .locking import explore_locking
from .saturation import explore_saturation
from .turnback import explore_turnback

__all__ = ["Explorer", "explore_frontier", "explore_locking", "explore_saturation", "explore_turnback"]
