"""OUT/dataset, which is put together from the parts that the clips have given."""
