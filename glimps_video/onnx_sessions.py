"""Every network runs in onnxruntime, on one thread."""

import os
from typing import Any

from .errors import GlimpsError


def open_session(graph: bytes, files: dict[str, bytes] | None = None) -> Any:
    """`files` are those that the graph's arrays point into, by name."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # its official builds would report to their maker
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # so that sums keep their order
    options.enable_mem_pattern = False  # it would keep a plan for every size of input
    options.enable_cpu_mem_arena = not files  # each large model would keep all that it ever needed
    if files and not hasattr(options, "add_external_initializers_from_files_in_memory"):
        raise GlimpsError(f"recognising things needs onnxruntime 1.24 or later, not {onnxruntime.__version__}")
    for name, content in (files or {}).items():
        options.add_external_initializers_from_files_in_memory([name], [content], [len(content)])
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
