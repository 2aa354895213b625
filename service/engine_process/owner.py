"""The thread that runs one graph for as long as this engine holds its lease."""

import contextlib
import logging
import threading

from engine.runtime.executor import AbandonedError, Executor
from service.engine_process.graph_run import GraphRun, SupersededError
from service.errors import StoredDataError, is_out_of_memory
from service.settings import Settings
from service.store.connection import OUTAGES, warn_of_outage, will_pass
from service.store.leases import Lease, LeaseLostError

log = logging.getLogger(__name__)

_SECONDS_AFTER_OUTAGE = 0.5
_SECONDS_AFTER_FAILURE = 5
_OUT_OF_MEMORY = (
    "The engine ran out of memory, and will try again. No event is lost. "
    "Give the engine more memory, or delete a graph."
)


class Owner(threading.Thread):
    """Kernels release the GIL, so a busy graph leaves the threads of the others free to run."""

    def __init__(self, lease: Lease, settings: Settings, executor: Executor) -> None:
        super().__init__(name=f"graph {lease.name}", daemon=True)
        self.lease = lease
        self.leaving = threading.Event()
        """Set it to have the owner finish its batch, write a checkpoint and give the graph up."""
        self._settings = settings
        self._executor = executor
        self._failure = ""

    def abandon(self) -> None:
        """Stop without finishing. The stream still has all that was not checkpointed."""
        self.leaving.set()
        self._executor.abandon()

    def run(self) -> None:
        with contextlib.suppress(LeaseLostError, *OUTAGES):
            with contextlib.suppress(AbandonedError):
                while not self.leaving.is_set():
                    self.leaving.wait(self._run_until_trouble())
            self.lease.release()

    def _run_until_trouble(self) -> float:
        """Returns how long to wait before the next try."""
        try:
            with contextlib.closing(GraphRun(self.lease, self._settings, self._executor)) as run:
                while not self.leaving.is_set():
                    run.step()
                run.save()
        except (LeaseLostError, AbandonedError):
            raise
        except SupersededError:
            return 0
        except OUTAGES as error:
            if not will_pass(error):
                self._fail(f"Redis refuses the engine's commands: {error}", unexpected=True)
                return _SECONDS_AFTER_FAILURE
            # Redis may have lost data when it comes back, so the graph is loaded from it again.
            warn_of_outage(error, graph=self.lease.name)
            return _SECONDS_AFTER_OUTAGE
        except StoredDataError as error:
            self._fail(str(error), unexpected=False)
        except Exception as error:
            if is_out_of_memory(error):
                self._fail(_OUT_OF_MEMORY, unexpected=False)
            else:
                reason = f"The engine failed with {error!r}, and will try again."
                self._fail(reason, unexpected=True)
        return _SECONDS_AFTER_FAILURE

    def _fail(self, reason: str, *, unexpected: bool) -> None:
        # The report comes first: if it finds the lease gone, the graph was deleted and all is well.
        with contextlib.suppress(*OUTAGES):
            self.lease.report_failure(reason)
        if reason != self._failure:
            log.error(reason, exc_info=unexpected, extra={"graph": self.lease.name})
        self._failure = reason
