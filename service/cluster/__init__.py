"""Computing on a Dask cluster. Dask itself is loaded only if a scheduler is named."""

from collections.abc import Callable
from importlib.util import find_spec

from engine.workers import Workers
from service.errors import InvalidError
from service.settings import Settings


def require_dask(settings: Settings) -> None:
    """Refuse a scheduler that could never be used."""
    if settings.scheduler and find_spec("distributed") is None:
        raise InvalidError(
            "--scheduler needs Dask. Install the extra cluster: pip install '.[cluster]' in a "
            "clone, here and on every worker."
        )


def source_of_workers(settings: Settings, tell: Callable[[str], None]) -> Callable[[], Workers]:
    """A function that makes each graph's workers. All share one connection, whose news is told."""
    if not settings.scheduler:
        return lambda: Workers(settings.threads)
    require_dask(settings)
    from service.cluster.connection import Cluster  # noqa: PLC0415
    from service.cluster.workers import ClusterWorkers  # noqa: PLC0415

    cluster = Cluster(settings.scheduler, tell)
    return lambda: ClusterWorkers(cluster, settings.threads, settings.cluster_seconds)
