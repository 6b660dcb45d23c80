"""What scripts/benchmark.py runs. `catalogue` lists the parts."""
