"""Many frames, on threads, processes or a cluster.

batch           `render_many`: a job, and an item for each frame
look_ahead      draws small views side by side, when there is no executor
workers         runs a job on many items, in order, on any executor
stopping        ends the frames that workers are drawing, when their batch ends
processes       the pool behind `--workers`
cluster         hands the job to Dask's workers
worker_state    where each worker keeps it
"""
