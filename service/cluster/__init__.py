"""Computing on a Dask cluster. Dask itself is loaded only if a scheduler is named."""

from collections.abc import Callable
from importlib.util import find_spec

from engine.runtime.executor import Executor
from service.errors import InvalidError
from service.settings import Settings


def require_dask(settings: Settings) -> None:
    """Refuse a scheduler that could never be used."""
    if settings.scheduler and find_spec("distributed") is None:
        raise InvalidError(
            "--scheduler needs Dask. Install the extra cluster: pip install '.[cluster]' in a "
            "clone, here and on every worker."
        )


def source_of_executors(settings: Settings, tell: Callable[[str], None]) -> Callable[[], Executor]:
    """Return a function that makes an executor for a graph.

    All executors share one connection to Dask. `tell` gets a message when it is lost or restored.
    """
    if not settings.scheduler:
        return lambda: Executor(settings.threads)
    require_dask(settings)
    from service.cluster.connection import Cluster  # noqa: PLC0415
    from service.cluster.executor import DaskExecutor  # noqa: PLC0415

    cluster = Cluster(settings.scheduler, tell)
    return lambda: DaskExecutor(cluster, settings.threads, settings.cluster_seconds)
