import numpy as np
import pytest
from PIL import Image
from support.rooms import flat, write_map

from pathint_ros.errors import UsageError
from pathint_ros.simulation.worlds.floor_plan import read_floor_plan

FREE = flat()
GREY = np.uint8(FREE) * 254


def plain_pgm(path):
    rows = '\r\n'.join(' '.join(map(str, row)) for row in GREY)
    path.write_text(f'P2\n# CREATOR: GIMP\n120 80\n255\n{rows}\n')


SAVED = {
    'map.pgm': lambda path: None,
    'plain.pgm': plain_pgm,
    'grey.png': lambda path: None,
    'colour.png': lambda path: Image.fromarray(GREY).convert('RGB').save(path),
    'palette.png': lambda path: Image.fromarray(GREY).convert('P').save(path),
    'one bit.png': lambda path: Image.fromarray(FREE).save(path),
    'deep.png': lambda path: Image.fromarray(np.uint16(FREE) * 65535).save(path),
    'clear.png': lambda path: Image.fromarray(
        np.dstack((GREY * 0 + 255, np.uint8(FREE) * 255))
    ).save(path),
}


@pytest.mark.parametrize('name', SAVED)
def test_every_way_of_saving_the_image_gives_the_same_plan(name, tmp_path):
    path = write_map(tmp_path, FREE, name, origin=(-1, 2, 0.5))
    SAVED[name](tmp_path / name)
    plan = read_floor_plan(path)
    assert (plan.free == FREE[::-1].T).all()
    assert (plan.resolution, plan.origin) == (0.1, (-1, 2, 0.5))


@pytest.mark.parametrize(
    ('more', 'free'),
    [
        ('free_thresh: 0.196', [False, False, True]),
        ('free_thresh: 0.25', [False, True, True]),
        ('negate: 1', [True, False, False]),
        ('negate: true', [True, False, False]),
        ('mode: raw', [True, False, False]),
    ],
)
def test_negate_and_the_thresholds_are_as_in_nav2(more, free, tmp_path):
    path = write_map(tmp_path, FREE, more=more)
    Image.fromarray(np.uint8([[0, 205, 254]])).save(tmp_path / 'map.pgm')
    assert read_floor_plan(path).free[:, 0].tolist() == free


@pytest.mark.parametrize(
    ('image', 'edit', 'words'),
    [
        (b'P5\n9000 9000\n255\n', ('', ''), 'over the limit'),
        (b'P5\n90000 90000\n255\n', ('', ''), 'over the limit'),
        (b'P2\n90000 90000\n255\n', ('', ''), 'over the limit'),
        (b'P5\n9 9\n255\nabc', ('', ''), 'not a whole PGM or PNG'),
        (b'P2\n9 9\n255\n1 2 3', ('', ''), 'not a whole PGM or PNG'),
        (b'', ('', ''), 'not a whole PGM or PNG'),
        (b'P5\n1 1\n255\n\0', ('', ''), 'no free cell'),
        (None, ('map.pgm', 'other.pgm'), 'line 1: cannot read .*other.pgm'),
        (None, ('0.1', '0'), 'line 2: resolution cannot be 0'),
        (None, ('origin', 'start'), 'origin is missing'),
        (None, ('0]', '0]\nfree_thresh: 0.9'), 'swap them'),
    ],
)
def test_a_bad_or_huge_map_is_refused_with_the_cause(image, edit, words, tmp_path):
    path = write_map(tmp_path, FREE)
    path.write_text(path.read_text().replace(*edit))
    if image is not None:
        (tmp_path / 'map.pgm').write_bytes(image)
    with pytest.raises(UsageError, match=words):
        read_floor_plan(path)
