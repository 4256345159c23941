import time


def until(condition, meanwhile=lambda: time.sleep(0.005), timeout=60.0):
    """Wait for a condition, and return its value. The limit only ends a test that has failed."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, 'the condition never came true'
        meanwhile()
    return value
