from pathlib import Path

from railcap_lab.saturation.timespace import compiling
from railcap_lab.saturation.timespace.annealing import anneal


def test_the_cache_is_stamped_with_every_file_that_holds_a_kernel():
    files = Path(compiling.__file__).parent.glob("*.py")
    assert {f.stem for f in files if "\n@inner" in f.read_text() or "\n@kernel" in f.read_text()} <= {
        *compiling._SOURCES
    }
    assert anneal._cache._cache_file._source_stamp == compiling.STAMP
