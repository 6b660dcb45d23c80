"""Notice what a camera should warn of, and count how its frames were solved."""
