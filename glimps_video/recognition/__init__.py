"""What things are: looks where the masks ask for one, and the foreground shared out among what they find."""
