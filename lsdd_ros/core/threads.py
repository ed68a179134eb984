"""The matrices here are too small to share out: idle BLAS threads would only spin."""

import os


def use_one_thread() -> None:
    """Call before numpy is imported. The user's own choice stands."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
