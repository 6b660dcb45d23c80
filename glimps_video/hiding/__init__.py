"""Who is hidden in a blurred video, and how."""
