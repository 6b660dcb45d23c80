"""Pictures, masks and regions, and how their kernels are compiled."""
