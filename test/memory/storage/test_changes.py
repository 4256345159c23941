"""Few writes, and yet little lost by a kill or a power cut."""

import shutil
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.trials import trial

from pathint_ros.estimation.localization import BeliefEvent
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.storage.changes import delta, shared_copy
from pathint_ros.memory.storage.kept_state import read_state
from pathint_ros.memory.storage.store import Store
from pathint_ros.navigation.control.steering import STOP, Command

AHEAD = Command(0.5, 0.05)


@pytest.fixture(autouse=True)
def shared_memory(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(shared_copy, 'FOLDER', tmp_path_factory.mktemp('shm'))


class Robot:
    """It saves as the node does."""

    def __init__(self, folder, **sections):
        self.path = folder / 'robot' / 'state.json'
        self.trial = made = trial(rate=10, sensors={'noise': 1}, **sections)
        self.store = Store(self.path)
        made.localizer = Localizer(made.setup.estimator, made.setup.memory, 'test', self.store)
        made.localizer.resume(0.0)
        self.run(STOP, 3)

    @property
    def now(self):
        return self.trial.robot.truth.time

    def run(self, command, seconds):
        for _ in range(round(seconds / 0.3)):
            for _ in range(3):
                self.trial.step(command)
            self.trial.localizer.save(self.now)
            self.store.wait()
        assert self.store.problem == ''

    def files(self):
        return {
            each.name: (each.stat().st_mtime_ns, each.read_bytes())
            for each in self.path.parent.iterdir()
        }

    def changes(self):
        return self.files()['state.json.changes'][1].replace(b'\0', b'')

    def after_a_power_cut(self):
        """A copy has no shared memory."""
        copy = self.path.parent.with_name('copy')
        shutil.rmtree(copy, ignore_errors=True)
        return shutil.copytree(self.path.parent, copy) / 'state.json'


TEXTS = st.lists(st.sampled_from(['a', 'b', 'c', '', ',', ' ']), max_size=30).map(', '.join)


@given(TEXTS, TEXTS)
def test_a_delta_makes_the_new_text_from_the_old(old, new):
    assert delta.apply(old, [delta.Original(old).delta_to(new)]) == new


@pytest.mark.parametrize(
    'sections',
    [
        {},
        {'parameters': {'heading_source': 'fused'}},
        {'world': {'gps': True}, 'parameters': {'use_gps': True}},
    ],
    ids=['gyro', 'fused', 'gps'],
)
def test_at_rest_nothing_is_written_and_a_kill_is_still_a_short_absence(sections, tmp_path):
    robot = Robot(tmp_path, **sections)
    robot.run(AHEAD, 60)
    robot.run(STOP, 10)
    before = robot.files()
    robot.run(STOP, 300)
    assert robot.files() == before
    assert read_state(robot.path).saved_at == robot.now
    assert read_state(robot.after_a_power_cut()).saved_at < robot.now - 300


def test_a_robot_that_is_lost_writes_nothing_either(tmp_path):
    robot = Robot(tmp_path)
    robot.run(AHEAD, 5)
    robot.trial.localizer.monitor.on(BeliefEvent.CONTRADICTED)
    robot.run(STOP, 1)
    before = robot.files()
    robot.run(STOP, 10)
    assert (robot.files(), 'state.json.lost' in before) == (before, True)


@pytest.mark.parametrize('command', [AHEAD, Command(0.0, 1.0)], ids=['driving', 'spinning'])
def test_a_kill_loses_nothing_that_was_saved_and_a_power_cut_under_two_seconds(command, tmp_path):
    robot = Robot(tmp_path)
    robot.run(command, 3)
    state_file = robot.files()['state.json']
    for _ in range(40):
        robot.run(command, 0.3)
        latest = robot.trial.localizer.snapshot(robot.now)
        assert read_state(robot.path).checkpoint[:3] == latest.checkpoint[:3]
        assert read_state(robot.path).memory.trail == pytest.approx(latest.memory.trail, abs=1e-4)
        assert read_state(robot.after_a_power_cut()).saved_at + 2.0 > robot.now + 0.3
    assert robot.files()['state.json'] == state_file


def test_without_shared_memory_a_kill_loses_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr(shared_copy, 'FOLDER', tmp_path / 'absent')
    robot = Robot(tmp_path)
    robot.run(AHEAD, 2)
    for _ in range(5):
        robot.run(AHEAD, 0.3)
        assert read_state(robot.path).saved_at == robot.now


def test_a_place_that_is_named_or_moved_at_rest_reaches_the_disk(tmp_path):
    robot = Robot(tmp_path)
    localizer = robot.trial.localizer
    for change in (
        lambda: localizer.remember('a'),
        lambda: localizer.remember('a'),
        lambda: localizer.rename('a', 'b'),
        lambda: localizer.forget('b'),
    ):
        robot.run(AHEAD, 3)
        robot.run(STOP, 6)
        change()
        robot.run(STOP, 1.8)
        places = read_state(robot.after_a_power_cut()).memory.places
        assert {name: at.position for name, at in places.items()} == pytest.approx(
            {name: at.position for name, at in localizer.memory().places.items()}
        )


def test_a_clean_end_leaves_all_in_the_state_file(tmp_path):
    robot = Robot(tmp_path)
    robot.run(AHEAD, 10)
    robot.store.close()
    assert set(robot.files()) == {'state.json', 'state.json.lock'}
    assert read_state(robot.path).checkpoint == robot.trial.localizer.estimator.checkpoint()
    assert [*shared_copy.FOLDER.iterdir()] == []


def loaded(path):
    store = Store(path)
    state = store.load()
    store.close()
    return state, store.is_lost, ' '.join(store.take_notices())


def test_a_torn_last_line_costs_one_write_and_any_other_damage_is_named(tmp_path):
    robot, luck = Robot(tmp_path), Random(0)
    robot.run(AHEAD, 20)
    sound = robot.files()['state.json.changes'][1].rstrip(b'\0')
    last = sound.rindex(b'\n', 0, -1)
    for _ in range(30):
        path = robot.after_a_power_cut()
        changes = path.with_name('state.json.changes')
        changes.write_bytes(
            sound[: luck.randrange(last, len(sound))] + b'\0' * luck.choice([0, 99])
        )
        state, is_lost, said = loaded(path)
        assert (state.saved_at > robot.now - 4, is_lost, said) == (True, False, '')

        path = robot.after_a_power_cut()
        content = bytearray(sound)
        content[luck.randrange(last)] ^= 1 << luck.randrange(8)
        changes.write_bytes(content)
        state, is_lost, said = loaded(path)
        assert (is_lost and 'damaged' in said) or state.saved_at > robot.now - 2


def test_changes_that_follow_another_state_file_are_kept_and_named(tmp_path):
    robot = Robot(tmp_path)
    backup = robot.path.read_bytes()
    robot.trial.localizer.remember('a')
    robot.run(STOP, 1)
    robot.run(AHEAD, 5)
    path = robot.after_a_power_cut()
    path.write_bytes(backup)
    state, _, said = loaded(path)
    assert (state.memory.places, 'state.json.changes.kept1' in said) == ({}, True)


@pytest.mark.parametrize('name', ['state.json', 'state.json.changes'])
def test_a_file_that_is_deleted_at_rest_is_written_anew(name, tmp_path):
    robot = Robot(tmp_path)
    robot.run(AHEAD, 6)
    robot.run(STOP, 6)
    robot.path.with_name(name).unlink()
    robot.run(STOP, 0.3)
    assert read_state(robot.after_a_power_cut()).saved_at == robot.now


def test_a_memory_that_keeps_bending_is_not_written_each_time_and_still_reaches_the_robot(tmp_path):
    robot = Robot(tmp_path)
    winding = [Command(1.0, 0.3), Command(1.0, -0.3)]
    for leg in range(200):
        for _ in range(50):
            robot.trial.step(winding[leg % 2])
    robot.run(AHEAD, 3)
    before, first = len(robot.changes()), robot.trial.localizer.memory()
    for leg in range(10):
        robot.run(winding[leg % 2], 4.8)
    saved = read_state(robot.after_a_power_cut())
    here = complex(*saved.checkpoint[:2])
    assert robot.trial.localizer.memory().trail[100] != first.trail[100]
    assert (len(robot.changes()) - before) / 48 < 300
    assert max(abs(saved.memory.trail[-1] - here), abs(saved.memory.driven[-1][-1] - here)) < 0.6
    robot.run(STOP, 4)
    assert len(read_state(robot.after_a_power_cut()).memory.driven) == len(first.driven)


def with_places(folder):
    robot = Robot(folder)
    for name in 'ab':
        robot.run(AHEAD, 3)
        robot.run(STOP, 6)
        robot.trial.localizer.remember(name)
    robot.run(STOP, 3)
    return robot


def test_a_robot_that_is_lost_keeps_a_change_of_names(tmp_path):
    robot = with_places(tmp_path)
    robot.trial.localizer.monitor.on(BeliefEvent.CONTRADICTED)
    robot.run(STOP, 1)
    robot.trial.localizer.rename('a', 'c')
    robot.trial.localizer.forget('b')
    robot.run(STOP, 1)
    state, is_lost, _ = loaded(robot.after_a_power_cut())
    assert ([*state.memory.places], is_lost) == (['c'], True)


def test_a_place_that_is_remembered_anew_facing_another_way_reaches_the_disk(tmp_path):
    robot = with_places(tmp_path)
    robot.run(Command(0.0, 0.2), 0.6)
    robot.run(STOP, 6)
    robot.trial.localizer.remember('b')
    robot.run(STOP, 1.8)
    saved = read_state(robot.after_a_power_cut()).memory.places['b']
    assert saved.heading == pytest.approx(robot.trial.localizer.memory().places['b'].heading)


def test_a_tag_reader_that_keeps_saying_where_it_rests_wears_nothing(tmp_path):
    robot = with_places(tmp_path)
    files = []
    for _ in range(60):
        robot.trial.localizer.at_place('b')
        robot.run(STOP, 0.3)
        files.append(robot.files())
    assert files[-1] == files[10]
