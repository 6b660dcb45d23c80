"""Run jobs on a Dask cluster whose workers see the same paths."""

from collections.abc import Generator
from dataclasses import replace

from ..errors import GlimpsError, cause_of
from .job import Job, Outcome
from .one_clip import run_job

_CONNECT_SECONDS = 10


def _anchored(job: Job) -> Job:
    """Workers have their own current folder."""
    recipe = replace(job.recipe, model=job.recipe.model and job.recipe.model.absolute())
    return replace(job, source=job.source.absolute(), target=job.target.absolute(), recipe=recipe)


def run_on_cluster(jobs: list[Job], address: str) -> Generator[Outcome, None, None]:
    """The scheduler itself gives the job of a worker that dies to another."""
    try:
        from distributed import Client, as_completed
        from distributed.comm import get_address_host_port
    except ImportError:
        raise GlimpsError("--scheduler needs Dask: install glimps-video with its extra, [cluster]") from None
    try:
        get_address_host_port(address)  # a Client that fails on a malformed address hangs as it is discarded
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise GlimpsError(f"{address}: cannot reach a Dask scheduler: {cause_of(error)}") from error
    with client:
        submitted = {client.submit(run_job, _anchored(job), pure=False): job for job in jobs}
        for future in as_completed(submitted, loop=client.loop):
            job = submitted[future]
            try:
                outcome = replace(future.result(), job=job)
            except Exception as error:
                outcome = Outcome(job, "failed", f"{job.source}: the cluster could not run it: {cause_of(error)}")
            yield outcome
