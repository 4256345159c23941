"""Writing the state file from a thread, so that a slow or full disk holds nothing up."""

import fcntl
import threading
from pathlib import Path
from typing import IO

from pathint_ros.errors import UsageError
from pathint_ros.memory.storage.state_file import SavedState, write_state
from pathint_ros.memory.storage.views_file import KeyframeChanges, keyframes_path, write_keyframes


class Saver:
    """Writes the latest state that it was given. `problem` says why the last write failed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ''
        self._lock = _claim(path)
        self._latest: SavedState | None = None
        self._keyframes: KeyframeChanges | None = None  # that are still to be written
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def save(self, state: SavedState) -> None:
        """Have this state written soon."""
        with self._changed:
            self._latest = state
            self._keyframes = (
                state.keyframes.after(self._keyframes) if state.keyframes else self._keyframes
            )
            self._changed.notify()

    def close(self) -> None:
        """Finish the last write, waiting a few seconds at most."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(3.0)
        if self._lock:
            self._lock.close()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._latest or self._closing)
                state = self._latest
                keyframes = self._keyframes
                self._latest = self._keyframes = None
            if state is None:
                return
            try:
                write_state(self.path, state)
                if keyframes:
                    write_keyframes(keyframes_path(self.path), keyframes)
                self.problem = ''
            except (OSError, ValueError) as error:
                with self._changed:
                    self._keyframes = (
                        self._keyframes.after(keyframes) if self._keyframes else keyframes
                    )
                self.problem = (
                    f'cannot save {self.path} ({getattr(error, "strerror", error)}): a restart '
                    'would lose home; free some space, or check state_file'
                )


def _claim(path: Path) -> IO[str] | None:
    """Keep two robots from sharing one file. A disk that cannot do so shows in `problem`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = path.with_name(f'{path.name}.lock').open('a')
    except OSError:
        return None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise UsageError(
            f'{path} is in use by another node: give each its own state_file'
        ) from None
    except OSError:  # a file system without locks
        pass
    return lock
