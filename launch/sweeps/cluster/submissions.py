"""The tasks that are with the cluster, and their results as they come."""

import queue
import threading
import uuid
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import distributed

from ..tasks import Task, perform


@dataclass(eq=False)
class _Submission:
    tag: Any
    text: str
    futures: list[Any] = field(default_factory=list)  # the first that ends gives the result


class Submissions:
    def __init__(self, client: Any, function: Callable[[Task], Any]) -> None:
        self.preferred: list[str] = []
        """The workers to use while they last; by default any."""
        self._client, self._function = client, function
        self._open: set[_Submission] = set()
        self._ended: queue.SimpleQueue[tuple[_Submission, Any]] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._open)

    def add(self, tag: Any, text: str) -> None:
        self._submit(_Submission(tag, text))

    def repeat(self, keys: Collection[str]) -> None:
        """Submit these tasks once more. The earlier attempts go on, in case they are only slow."""
        for each in [each for each in self._open if each.futures[-1].key in keys]:
            self._submit(each)

    def _submit(self, submission: _Submission) -> None:
        def fetch(future: Any) -> None:
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = None
            except BaseException as error:
                result = error
            self._ended.put((submission, result))

        options: dict[str, Any] = {"key": f"dconet-{uuid.uuid4().hex}"}
        if self.preferred:
            options |= {"workers": self.preferred, "allow_other_workers": True}
        future = self._client.submit(perform, self._function, submission.text, **options)
        submission.futures.append(future)
        self._open.add(submission)
        # In a thread of its own, because the worker that has the result may freeze.
        future.add_done_callback(
            lambda done: threading.Thread(target=fetch, args=(done,), daemon=True).start()
        )

    def take(self, timeout: float) -> tuple[Any, Any] | None:
        """The tag of a task that ends in time, with its result, its exception, or None.

        None stands for a task that killed worker after worker.
        """
        with suppress(queue.Empty):
            submission, result = self._ended.get(timeout=timeout)
            if submission in self._open:
                self._open.remove(submission)
                for future in submission.futures:
                    future.release()
                return submission.tag, result
        return None
