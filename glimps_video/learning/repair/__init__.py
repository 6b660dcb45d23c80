"""Mend that estimate by what the network sees against it, or by the user's plate."""
