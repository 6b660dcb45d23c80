"""Which frames are skipped, which are analysed, and which update the model."""
