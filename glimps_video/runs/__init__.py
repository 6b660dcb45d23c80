"""From input files to result folders: jobs, run.json, batches and Dask."""
