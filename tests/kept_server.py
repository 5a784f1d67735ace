"""One parent for the participants of many runs, which saves each the loading of compiled code."""

from contextlib import contextmanager
from unittest import mock

from dconet.launch.engines.processes import fork_client, starter


class KeptServer(fork_client.ForkClient):
    def close(self, grace=0.0):
        for fork in list(self._running.values()):
            self.kill(fork)
        self._remove_folder()

    def end(self):
        super().close()

    @contextmanager
    def in_use(self):
        token = fork_client._early.set([self])  # so that a run starts no server of its own
        try:
            with mock.patch.object(starter, "claim_server", return_value=self):
                yield
        finally:
            fork_client._early.reset(token)


@contextmanager
def kept_server():
    server = KeptServer()
    try:
        yield server
    finally:
        server.end()
