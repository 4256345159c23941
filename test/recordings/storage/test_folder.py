"""Split bags whose metadata or parts are unfinished, and messages that cannot be decoded."""

import pytest
import yaml
from support import damage
from support.damage import READ, read

from pathint_ros.errors import UsageError
from pathint_ros.recordings.bag import open_bag
from pathint_ros.recordings.storage.streams import zstd

PARTS = 12
ROWS = damage.rows(10 * PARTS)


def write(path, rows):
    if path.suffix == '.db3':
        return damage.sqlite(path, rows)
    path.write_bytes(damage.mcap(rows)[0])
    return path


@pytest.fixture(scope='module')
def clean(tmp_path_factory):
    return read(write(tmp_path_factory.mktemp('bag') / 'bag.mcap', ROWS))[0]


@pytest.fixture(params=['mcap', 'db3'])
def suffix(request):
    return request.param


@pytest.fixture
def parts(tmp_path, suffix):
    return [write(tmp_path / f'bag_{i}.{suffix}', ROWS[10 * i :][:10]) for i in range(PARTS)]


def describe(parts):
    listing = {'message_count': 10 * len(parts), 'relative_file_paths': [p.name for p in parts]}
    path = parts[0].with_name('metadata.yaml')
    path.write_text(yaml.safe_dump({'rosbag2_bagfile_information': listing}))
    return path


def pack(part, keep=False):
    packed = part.with_name(f'{part.name}.zstd')
    packed.write_bytes(zstd().compress(part.read_bytes()))
    if not keep:
        part.unlink()
    return packed


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])


def test_metadata_that_is_missing_or_cut_off_changes_nothing(clean, parts, tmp_path):
    assert read(tmp_path) == (clean, [])
    for share in range(11):
        cut(describe(parts), share / 10)
        assert read(tmp_path) == (clean, [])
    describe(parts).write_bytes(bytes(300))
    assert read(tmp_path / 'metadata.yaml') == (clean, [])


def test_parts_that_the_metadata_does_not_list_yet_are_read(clean, parts, tmp_path):
    describe(parts[:3])
    write(tmp_path / f'other_4{parts[0].suffix}', ROWS)
    assert read(tmp_path) == (clean, [])


def test_packed_parts_are_read_with_a_last_plain_one(clean, parts, tmp_path):
    for part in parts[:-1]:
        pack(part)
    assert read(tmp_path) == (clean, [])


def test_of_a_part_that_is_there_twice_the_whole_one_is_read(clean, parts, tmp_path):
    cut(pack(parts[3], keep=True), 0.5)
    pack(parts[4], keep=True)
    pack(parts[5], keep=True)
    cut(parts[5], 0.5)
    assert read(tmp_path) == (clean, [])


def test_a_packed_part_that_is_cut_gives_its_first_messages(suffix, tmp_path):
    whole, _ = read(path := write(tmp_path / f'bag_0.{suffix}', damage.rows(1500)))
    cut(packed := pack(path), 0.75)
    samples, (warning,) = read(tmp_path)
    assert samples == whole[: len(samples)]
    assert len(samples) > 700
    assert warning.startswith(f'{packed} is truncated')
    packed.write_bytes(packed.read_bytes() + bytes(200_000))
    assert read(packed) == (samples, [warning])


def test_an_empty_last_part_is_named_unless_the_metadata_expects_no_more(clean, parts, tmp_path):
    (last := parts[0].with_stem(f'bag_{PARTS}')).touch()
    warning = f'{last} is truncated or damaged: no message in it is whole.'
    assert read(tmp_path) == (clean, [warning])
    path = describe([*parts, last])
    path.write_text(path.read_text().replace('130', '120'))
    assert read(tmp_path) == (clean, [])


def test_a_missing_part_is_named(clean, parts, tmp_path):
    parts[4].unlink()
    rest = clean[:40] + clean[50:]
    assert read(tmp_path) == (rest, [f'The part before {parts[5]} is missing.'])
    describe(parts)
    assert read(tmp_path) == (
        rest,
        [
            f'{parts[4]} is missing, so its messages were left out.',
            f'{tmp_path} lacks 10 of its 120 messages.',
        ],
    )


def test_a_part_that_is_named_is_read_alone(clean, parts):
    describe(parts)
    assert read(parts[2]) == read(pack(parts[2])) == (clean[20:30], [])


@pytest.mark.parametrize('stray', ['other_1', 'bag'])
def test_a_folder_of_several_bags_is_refused(parts, stray, tmp_path):
    write(parts[0].with_stem(stray), ROWS)
    with pytest.raises(UsageError, match='name the bag itself'):
        read(tmp_path)


@pytest.mark.parametrize('packer', [bytes, zstd().compress], ids=['plain', 'packed'])
def test_messages_that_cannot_be_decoded_are_counted_once(clean, suffix, packer, tmp_path):
    rows = [(number, time, packer(raw)) for number, time, raw in ROWS]
    for i, size in [(0, 0), (2, 30), (7, -20)]:
        rows[i] = (*rows[i][:2], rows[i][2][:size])
    path = write(tmp_path / f'bag.{suffix}', rows)
    assert read(path) == (
        [sample for i, sample in enumerate(clean) if i not in (0, 2, 7)],
        [
            f'{path} has 1 message on /imu/data that cannot be decoded and was left out.',
            f'{path} has 2 messages on /odom that cannot be decoded and were left out.',
        ],
    )
    with open_bag(path) as bag:
        assert bag.first(READ[0]).twist.twist.linear.x == 4 / 7


def test_a_topic_with_no_whole_message_has_no_first(tmp_path):
    path = write(tmp_path / 'bag.mcap', [(n, time, raw[:40]) for n, time, raw in ROWS])
    with open_bag(path) as bag, pytest.raises(UsageError, match='no message on /odom can be'):
        bag.first(READ[0])
