"""A whole close of the example at 1 million and at 10 million policy rows. It needs 5 GB of disk."""

import sys
import tempfile

from timing import QUARTERCLOSE, Usage, output_of, share, usage_of

WRITING = "import sys; from quarterclose.data.example import write_example as w; w(sys.argv[1], scale={})"


def close(scale: float) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        output_of(sys.executable, "-c", WRITING.format(scale), folder)
        return usage_of(QUARTERCLOSE, "close", folder, "--period", "2026Q3")


if __name__ == "__main__":
    small, large = close(6.6), close(66)
    share("close of 10 million policy rows", large.seconds, "1 million", small.seconds, 11)
    print(f"Peak memory: {small.gigabytes:.1f} GB and {large.gigabytes:.1f} GB (target 6)")
