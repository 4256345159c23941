"""The commands, on bags with a GPS."""

import json
from xml.etree import ElementTree

import pytest
import yaml
from support.bags import write_bag
from support.commands import pathint, refusal_of, result_of
from support.fields import AHEAD, RTK, Field

from pathint_ros.navigation.control.steering import Command
from pathint_ros.sensors.samples import GpsFix, Magnetic
from pathint_ros.simulation.robots.fixes import START


@pytest.fixture(scope='module')
def drive():
    """Its samples, and the field at its end. Its gyro reads 3% high and its wheels 4% low."""
    field = Field(
        RTK, rest=0, sensors__noise=0.0, sensors__gyro_scale=1.03, sensors__speed_scale=0.96
    )
    samples = []
    localize = field._localize
    field._localize = lambda new, seen: samples.extend(new) or localize(new, seen)
    field.stand(5)
    field.drive(*[(6, AHEAD), (8, Command(1.0, 0.5)), (4, AHEAD), (6, Command(1.0, -0.5))] * 2)
    return [s for s in samples if not isinstance(s, Magnetic)], field


@pytest.fixture(scope='module')
def bag(drive, tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp('bags') / 'drive', drive[0])


def miss(result, field):
    return abs(result['distance'] - abs(field.truth.position))


@pytest.mark.parametrize('form', [{}, {'little_endian': False}, {'storage': 'ros1'}], ids=str)
def test_replay_uses_fixes_only_when_asked(drive, form, tmp_path):
    samples, field = drive
    bag = write_bag(tmp_path / 'drive.bag', samples, **form)
    assert miss(result_of('replay', bag), field) > 0.5
    assert miss(result_of('replay', bag, '--gps', '/fix'), field) < 0.15
    assert miss(result_of('replay', bag, '-p', 'use_gps:=true'), field) < 0.15


def test_gpx_and_geojson_hold_the_same_true_track(drive, bag, tmp_path):
    field = drive[1]
    gpx, geojson = tmp_path / 'track.gpx', tmp_path / 'track.geojson'
    result_of('replay', bag, '--gps', '/fix', '--gpx', gpx, '--geojson', geojson)
    track, home = (
        each['geometry']['coordinates'] for each in json.loads(geojson.read_text())['features']
    )
    points = ElementTree.parse(gpx).findall('.//{*}trkpt')
    assert [[float(point.get('lon')), float(point.get('lat'))] for point in points] == track
    assert abs(START.offset_to(*home[::-1])) < 0.2
    assert abs(START.offset_to(*track[-1][::-1]) - field.on_plane(field.truth.position)) < 0.4


def test_a_track_on_the_globe_needs_a_gps(bag, tmp_path):
    assert '--gps TOPIC' in refusal_of('replay', bag, '--gpx', tmp_path / 'track.gpx')
    assert not (tmp_path / 'track.gpx').exists()


def test_calibrate_gives_both_scales(bag, tmp_path):
    file = tmp_path / 'calibration.yaml'
    result = result_of('calibrate', bag, '-o', file)
    (block,) = yaml.safe_load(file.read_text()).values()
    for found in (result, block['ros__parameters']):
        assert found['gyro_scale'] == pytest.approx(1 / 1.03, abs=0.005)
        assert found['wheel_scale'] == pytest.approx(1 / 0.96, abs=0.005)


def findings(bag, *more):
    return {
        (f['level'], f['check']): f['message']
        for f in json.loads(pathint('doctor', bag, *more, '--json')[1])['findings']
    }


def test_the_doctor_finds_a_gps_and_says_how_to_use_it(bag):
    found = findings(bag)
    assert 'agrees with the wheels' in found['ok', 'gps']
    assert 'use_gps:=true and gps_topic:=/fix' in found['note', 'gps']


def test_the_doctor_names_a_receiver_with_no_fix_and_one_that_is_missing(drive, tmp_path):
    samples = drive[0]
    blind = [s._replace(status=-1) if isinstance(s, GpsFix) else s for s in samples]
    assert ('warning', 'no_fix') in findings(write_bag(tmp_path / 'blind', blind))
    without = write_bag(tmp_path / 'without', [s for s in samples if not isinstance(s, GpsFix)])
    assert 'no NavSatFix topic' in findings(without, '-p', 'use_gps:=true')['problem', 'gps']
