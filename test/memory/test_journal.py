from contextlib import closing

import pytest

from pathint_ros.core.pose import Pose
from pathint_ros.exchange.events import MAX_EVENTS, Event
from pathint_ros.memory.journal import Journal
from pathint_ros.memory.storage.store import Store


def event(number):
    return Event('request', f'go to caf\u00e9\n{number}', 'a', 'b').at(number, Pose(1, 2, 3))


def run(folder, *batches):
    """One life of the integrator. Returns its events, and what it says of its files."""
    with closing(Store(folder / 'state.json')) as store:
        journal = Journal(store)
        for batch in batches:
            journal.add(map(event, batch))
            store.wait()
    return journal.events, ' '.join([*store.take_notices(), store.problem]).strip()


def test_it_outlasts_a_restart_and_keeps_an_event_that_is_sent_again_once(tmp_path):
    run(tmp_path, [1], [3])
    run(tmp_path, [3, 2])
    assert run(tmp_path) == ([event(1), event(2), event(3)], '')


def test_it_is_bounded_in_memory_and_on_disk(tmp_path):
    events, _ = run(tmp_path, *(range(start, start + 100) for start in range(0, 5500, 100)))
    assert events == run(tmp_path)[0] == [*map(event, range(5500 - MAX_EVENTS, 5500))]
    assert len((tmp_path / 'state.json.log').read_text().splitlines()) <= 2 * MAX_EVENTS + 1


def test_a_torn_line_costs_only_itself(tmp_path):
    run(tmp_path, [1, 2])
    path = tmp_path / 'state.json.log'
    path.write_bytes(path.read_bytes()[:-9])
    run(tmp_path, [3])
    assert run(tmp_path)[0] == [event(1), event(3)]


@pytest.mark.parametrize('text', ['my notes\n', '{"format": "pathint_log", "version": 2}\n'])
def test_another_file_in_its_place_is_kept_and_named(tmp_path, text):
    (tmp_path / 'state.json.log').write_text(text)
    assert 'state.json.log.kept1' in run(tmp_path, [1])[1]
    assert (tmp_path / 'state.json.log.kept1').read_text() == text


def test_a_full_disk_is_named_and_the_events_are_written_once_there_is_room(tmp_path):
    draft = tmp_path / 'state.json.log.tmp'
    draft.symlink_to('/dev/full')
    with closing(Store(tmp_path / 'state.json')) as store:
        journal = Journal(store)
        journal.add([event(1)])
        store.wait()
        assert 'No space left' in store.problem
        draft.unlink()
        journal.add([event(2)])
    assert run(tmp_path) == ([event(1), event(2)], '')


@pytest.mark.parametrize(
    'change', [{'time': float('nan')}, {'time': 1e300}, {'reason': 5}, {'x': 'a'}, {'y': None}]
)
def test_what_is_no_event_is_not_taken(change):
    assert Event.from_json(event(1)._replace(**change).to_json()) is None


def test_a_stream_of_the_same_event_is_kept_once():
    journal = Journal(None)
    times = [*range(100), 200]
    journal.add(Event('at_place', "the robot is at 'gate'").at(time, None) for time in times)
    assert [each.time for each in journal.events] == [0, 200]
