"""What a camera takes in from a frame that has been analysed."""
