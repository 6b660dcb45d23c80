"""What the masks hold: objects, and events."""
