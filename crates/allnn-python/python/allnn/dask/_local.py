"""A cluster on this machine alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

LOOPBACK = "127.0.0.1"


@contextmanager
def local_client(
    workers: int | None = None, *, memory_limit: str | int = "auto"
) -> Iterator["Client"]:
    """Starts worker processes of one thread each, which spill to disk near their `memory_limit`.

    The default is one for each core, with an equal share of the memory. They and their scheduler
    listen only on 127.0.0.1, with no dashboard. In a script, use it under
    `if __name__ == "__main__":`, since the workers import the script again.
    """
    from distributed import Client, LocalCluster

    if workers is not None and workers < 1:
        raise ValueError(f"workers is {workers}, but it must be at least 1")
    # Without a host, or with in-process workers, Dask finds its own address by opening a socket
    # towards a public one. The scheduler has an HTTP port even without a dashboard.
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=memory_limit,
        processes=True,
        host=LOOPBACK,
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
    )
    with cluster, Client(cluster) as client:
        yield client
