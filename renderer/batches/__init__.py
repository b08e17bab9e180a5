"""Many frames, on threads, processes or a cluster.

batch           `render_many`: a job, and an item for each frame
workers         runs a job on many items, in order, on any executor
processes       the pool behind `--workers`
cluster         hands the job to Dask's workers
worker_state    where each worker keeps it
"""
