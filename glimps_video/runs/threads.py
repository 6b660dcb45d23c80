"""Thread settings for our own processes. The library never calls this: a host program's settings are its own."""

import os


def use_one_thread_in_libraries() -> None:
    """The pipeline's stages and jobs already fill the cores. Call this before numpy is imported."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    import cv2

    cv2.setNumThreads(1)
