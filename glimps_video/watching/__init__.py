"""`watch`: live cameras to announcements and to a folder each."""
