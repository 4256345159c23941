import json
import random
import subprocess
import sys
import time

import pytest
from support.waiting import until

from pathint_ros.errors import UsageError
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.storage.state_file import read_state
from pathint_ros.memory.storage.store import Saver

STATE = Localizer(EstimatorSettings(), MemorySettings(), 'test').snapshot(1.0)

# For each line that it reads, it forks a child that saves without a pause, and kills that child.
KILLER = """
import os, pathlib, signal, sys, time
from pathint_ros.memory.storage.state_file import read_state, write_state
path = pathlib.Path(sys.argv[1])
state = read_state(path)
for line in sys.stdin:
    if not (child := os.fork()):
        while True:
            write_state(path, state._replace(saved_at=time.time()))
    began = time.time()
    while read_state(path).saved_at < began + float(line):
        pass
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    print(flush=True)
"""


def test_a_writer_killed_at_50_random_moments_leaves_a_file_that_loads(tmp_path):
    path, luck = tmp_path / 'state.json', random.Random(0)
    saver = Saver(path)
    saver.save(STATE._replace(memory={**STATE.memory, 'trail': [[0.1, 0.2]] * 3000}))
    saver.close()
    pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE, 'text': True}
    with subprocess.Popen([sys.executable, '-c', KILLER, path], **pipes) as killer:
        for _ in range(50):
            began = time.time()
            print(luck.uniform(0, 0.02), file=killer.stdin, flush=True)
            assert killer.stdout.readline() == '\n'
            state = read_state(path)
            assert (state.saved_at > began, len(state.memory['trail'])) == (True, 3000)


def test_a_full_disk_is_named_keeps_the_old_file_and_is_survived(tmp_path):
    path, draft = tmp_path / 'state.json', tmp_path / 'state.json.tmp'
    saver = Saver(path)
    saver.save(STATE)
    until(path.exists)
    draft.symlink_to('/dev/full')
    saver.save(STATE._replace(saved_at=2.0))
    until(lambda: 'No space left' in saver.problem)
    assert json.loads(path.read_text())['saved_at'] == 1.0
    draft.unlink()
    saver.save(STATE._replace(saved_at=3.0))
    saver.close()
    assert (read_state(path).saved_at, saver.problem) == (3.0, '')


def test_two_nodes_cannot_share_a_file(tmp_path):
    first = Saver(tmp_path / 'state.json')
    with pytest.raises(UsageError, match='its own state_file'):
        Saver(tmp_path / 'state.json')
    first.close()
