"""One camera's frames in order: choose the view, then align, fit, label and adapt."""
