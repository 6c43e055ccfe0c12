import subprocess
import sys

import pytest

from graphplat import memory
from graphplat.errors import InputError


def test_a_refusal_has_the_size_and_a_way_out():
    memory.require_memory(1e6, "Little", "Do less.")
    with pytest.raises(
        InputError, match=r"^Much needs about 1,000,000\.0 GB of memory, and .* GB is free\. Do less\.$"
    ):
        memory.require_memory(1e15, "Much", "Do less.")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_limit_on_the_process_counts():
    program = (
        "import resource; from graphplat.memory import free_bytes;"
        "resource.setrlimit(resource.RLIMIT_AS, (300_000_000, 300_000_000)); print(free_bytes())"
    )
    assert 0 < int(subprocess.check_output([sys.executable, "-c", program])) < 300_000_000
