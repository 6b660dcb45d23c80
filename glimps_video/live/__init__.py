"""Live sources as timed packets, read on a thread that reconnects."""
