"""--export dataset: what each clip gives to the data set, and the files that describe the whole."""
