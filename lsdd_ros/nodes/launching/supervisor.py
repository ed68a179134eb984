"""What follows when one of a plan's processes exits. Nothing outside the plan is ever stopped."""

import tempfile
from contextlib import suppress
from pathlib import Path

from lsdd_ros.nodes.launching.plan import Plan


class Supervisor:
    """Once a needed process is gone, the rest stop in order, so that each can pass on its last.

    A recording is made beside its place and moved there at the end, unless the replay failed.
    """

    def __init__(self, plan: Plan) -> None:
        self.failure = ""
        self._plan, self._ending = plan, False
        self._running = {each.name: each for each in plan.processes}
        self._draft: Path | None = None
        if record := plan.record:
            folder = tempfile.mkdtemp(prefix=f"{record.name}.short-", dir=record.parent)
            self._draft = Path(folder, record.name)
            self._running["recorder_node"].parameters["output"] = str(self._draft)

    @property
    def finished(self) -> bool:
        return not self._running

    def exited(self, name: str, status: int, *, interrupted: bool) -> str | None:
        """Return the process to stop next. If the launch is `interrupted`, it stops them itself."""
        process, plan = self._running.pop(name), self._plan
        early = not self._ending and process is not plan.processes[0]
        if plan.is_replay and process.needed and (status or early) and not interrupted:
            self.failure = self.failure or f"the replay failed: {name} ended with status {status}"
        self._ending |= process.needed
        if self.finished:
            self._place_recording()
        return next(iter(self._running), None) if self._ending and not interrupted else None

    def _place_recording(self) -> None:
        if not (self._draft and self._plan.record):
            return
        if self._draft.exists() and not self.failure:
            try:
                self._draft.replace(self._plan.record)
            except OSError as error:
                self.failure = f"the recording cannot be moved: {error}"
        if self._draft.exists():
            self.failure += f"; what was recorded is in {self._draft}"
        with suppress(OSError):
            self._draft.parent.rmdir()
