"""A judge as a study's objective: its task is a question, and its score the answer's sign."""

from rankbox.model.scores import warner
from rankbox.storage.record import Faults
from rankbox.study.questions import USUAL_BATCH
from rankbox.study.workers import Objective


def forced(faults: Faults) -> int | None:
    """The sign of a question with an output that has failed. That one loses."""
    return None if all(faults) else -1 if faults[0] else 1


class Asking(Objective):
    @property
    def batch(self) -> int:
        """At its largest."""
        return self.loop.settings.batch or (USUAL_BATCH if self.loop.settings.instances else 1)

    def mention_idle(self, workers: int) -> None:
        if workers > self.batch:
            self._warn(
                f"a batch of {self.batch} leaves some of the {workers} workers idle", workers
            )

    def _warn(self, idle: str, workers: int) -> None:
        warner()(f"{idle}; batch={workers} would keep them busy")
