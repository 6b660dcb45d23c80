"""What is known of a frame, in the frame's own position."""
