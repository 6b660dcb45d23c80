"""Where each sample was looking, and so which view it belongs to."""
