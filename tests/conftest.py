import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Numba's cache does not notice the bounds-check switch, so checked kernels get a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".pytest_cache" / "numba")
_sweeps = tempfile.TemporaryDirectory(prefix="railcap-sweeps-")
os.environ["RAILCAP_SWEEP_STORE"] = _sweeps.name

pytest_plugins = ["tests.chromium"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public():
    """The folder of other people's data, which is never part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("no public data in ../shared/public")
    return folder
