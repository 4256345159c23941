import json
import random
import subprocess
import sys
import time
from contextlib import closing

import pytest
from support.localizers import fed, new, save
from support.waiting import until

from pathint_ros.errors import UsageError
from pathint_ros.estimation.localization import BeliefEvent
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.exchange.orders import Link, Orders, Trigger
from pathint_ros.memory.localizer import Localizer, LocalizerInputs
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.storage.kept_state import read_state
from pathint_ros.memory.storage.store import Store


def opened(path):
    store = Store(path)
    store.load()
    return store


STATE = Localizer(EstimatorSettings(), MemorySettings(), 'test').snapshot(1.0)

# For each line that it reads, it forks a child that saves without a pause, and kills that child.
KILLER = """
import os, pathlib, signal, sys, time
from pathint_ros.memory.storage.kept_state import KeptState, read_state
path = pathlib.Path(sys.argv[1])
for line in sys.stdin:
    if not (child := os.fork()):
        kept = KeptState(path, lambda notice: None)
        state = kept.load()
        while True:
            kept.write(state._replace(saved_at=time.time()))
    began = time.time()
    while read_state(path).saved_at < began + float(line):
        pass
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    print(flush=True)
"""


def test_a_writer_killed_at_50_random_moments_leaves_a_file_that_loads(tmp_path):
    path, luck = tmp_path / 'state.json', random.Random(0)
    store = opened(path)
    store.save(STATE._replace(memory=STATE.memory._replace(trail=(0.1 + 0.2j,) * 3000)))
    store.close()
    pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE, 'text': True}
    with subprocess.Popen([sys.executable, '-c', KILLER, path], **pipes) as killer:
        for _ in range(50):
            began = time.time()
            print(luck.uniform(0, 0.02), file=killer.stdin, flush=True)
            assert killer.stdout.readline() == '\n'
            state = read_state(path)
            assert (state.saved_at > began, len(state.memory.trail)) == (True, 3000)


def test_a_full_disk_is_named_keeps_the_old_file_and_is_survived(tmp_path):
    path, draft = tmp_path / 'state.json', tmp_path / 'state.json.tmp'
    store = opened(path)
    store.save(STATE)
    until(path.exists)
    draft.symlink_to('/dev/full')
    store.save(STATE._replace(saved_at=2.0))
    until(lambda: 'No space left' in store.problem)
    assert json.loads(path.read_text())['saved_at'] == 1.0
    draft.unlink()
    store.save(STATE._replace(saved_at=3.0))
    store.close()
    assert (read_state(path).saved_at, store.problem) == (3.0, '')


def test_two_nodes_cannot_share_a_file(tmp_path):
    first = opened(tmp_path / 'state.json')
    with pytest.raises(UsageError, match='its own state_file'):
        opened(tmp_path / 'state.json')
    first.close()


def test_a_state_that_would_be_refused_is_not_saved(tmp_path):
    path, store = tmp_path / 'state.json', opened(tmp_path / 'state.json')
    store.save(STATE)
    until(path.exists)
    negative = (-1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    store.save(
        STATE._replace(saved_at=2.0, checkpoint=STATE.checkpoint._replace(covariance=negative))
    )
    store.close()
    assert (read_state(path).saved_at, 'negative' in store.problem) == (1.0, True)


def test_a_file_that_is_put_in_its_place_while_it_runs_is_kept_and_named(tmp_path):
    path, store = tmp_path / 'state.json', opened(tmp_path / 'state.json')
    path.write_text('a backup')
    store.save(STATE)
    store.close()
    assert ((tmp_path / 'state.json.kept1').read_text(), read_state(path)) == (
        'a backup',
        STATE._replace(memory=read_state(path).memory),
    )
    assert 'state.json.kept1' in store.take_notices()[0]


def test_a_stop_is_saved_even_while_the_robot_is_lost(tmp_path):
    path, stopped = tmp_path / 'state.json', Orders({Trigger.BATTERY: 0.5})
    save(fed(new(), 0, 8), path)
    with closing(Store(path)) as store:
        localizer = Localizer(EstimatorSettings(), MemorySettings(), 'again', store)
        localizer.resume(101.0)
        localizer.monitor.on(BeliefEvent.CONTRADICTED)
        localizer.step(0.0, LocalizerInputs(orders=stopped))
        localizer.save(102.0)
    assert (read_state(path).orders, read_state(path).saved_at) == (stopped, 100.0)


def test_a_stop_that_met_a_full_disk_is_saved_once_there_is_room(tmp_path):
    path, draft = tmp_path / 'state.json', tmp_path / 'state.json.tmp'
    store, stopped = opened(path), Orders({Trigger.BATTERY: 0.5})
    store.save(STATE)
    until(path.exists)
    draft.symlink_to('/dev/full')
    store.save_orders(stopped)
    until(lambda: store.problem)
    draft.unlink()
    store.save_orders(stopped)
    store.close()
    assert (read_state(path).orders, store.problem) == (stopped, '')


@pytest.mark.parametrize(('age', 'is_armed'), [(5.0, True), (600.0, False)])
def test_after_being_switched_off_it_keeps_only_the_orders_that_hold_it_still(age, is_armed):
    orders = Orders({Trigger.BATTERY: 0.5}, Link.LOST, Trigger.LINK, {'lock': True})
    localizer = new()
    localizer.restore(STATE._replace(orders=orders), STATE.saved_at + age)
    disarmed = Orders({Trigger.BATTERY: 0.5}, holders={'lock': True})
    assert localizer.status().orders == (orders if is_armed else disarmed)


def test_a_refused_file_that_the_dock_sets_aside_is_named(tmp_path):
    path = tmp_path / 'state.json'
    path.write_text('damaged')
    with closing(Store(path)) as store:
        localizer = Localizer(EstimatorSettings(), MemorySettings(), 'test', store)
        localizer.resume(0.0)
        localizer.step(0.0, LocalizerInputs(detections=[(0.0, True)]))
    assert (localizer.no_home, path.exists()) == ('', False)
    assert 'state.json.kept1' in ' '.join(store.take_notices())
