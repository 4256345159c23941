"""Provisional keyframes: those made before a scanner's calibration has settled.

Their scans are kept, with the odometry about them, and their point clouds are made again each time
that the calibration changes. After a restart the scans are gone, but a cloud can still be moved to
another mounting. Any other keyframe is right as it is, whatever is later said of the scanner.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.memory.storage.saved_scanner import SavedScanner
from pathint_ros.scans.matching.icp import FINEST_MATCH
from pathint_ros.scans.matching.point_cloud import PointCloud, in_range, merged, point_cloud
from pathint_ros.scans.matching.visibility import FreeSpace
from pathint_ros.scans.scanner import Scanner
from pathint_ros.scans.self_calibration.fit import EARLIEST, LATEST
from pathint_ros.scans.sweep import MIN_SCENE
from pathint_ros.sensors.odometry.track import OdometryTrack, TrackExcerpt
from pathint_ros.sensors.samples import Scan

_MOST = 200  # keyframes whose scans are kept, in about 2 MB
_BEFORE, _AFTER = LATEST + 0.7, 0.3 - EARLIEST  # s of odometry that any delay may call for


class StampedScan(NamedTuple):
    """A scan, its scanner, and its stamp on the estimator's time line."""

    scanner: Scanner
    stamp: float
    scan: Scan

    @property
    def beam_times(self) -> tuple[float, float]:
        """Of its first beam and its last, by the latest calibration."""
        return self.scanner.calibration.beam_times(self.scan, self.stamp)

    @property
    def end(self) -> float:
        return max(self.beam_times)


def observation_of(
    scans: Sequence[StampedScan], track: OdometryTrack | TrackExcerpt, time: float
) -> Observation:
    """Scans as one point cloud and the free space about it, in the body frame at this time."""
    back = track.pose_at(time).inverse()
    clouds = []
    free = []
    returns = []
    for stamped in scans:
        sweep = stamped.scanner.read(stamped.scan)
        times = stamped.beam_times
        first, last, middle = (back.then(track.pose_at(t)) for t in (*times, sum(times) / 2))
        origin = last.then(Pose.at(sweep.mounting.position)).position
        returns.append(in_range(sweep.deskewed(first, last)))
        clouds.append(point_cloud(returns[-1], origin))
        free.append(FreeSpace.up_to(sweep.reaches(), sweep.mounting.position).placed(middle))
    return Observation(merged(clouds), free, np.concatenate(returns))


class _Raw(NamedTuple):
    """What a keyframe was made from. A match has fixed its pose to the scan, and not to a time."""

    scans: Sequence[StampedScan]
    time: float
    delay: float | None  # at which it was matched; None if it was not
    track: TrackExcerpt

    def cloud(self) -> PointCloud:
        delay = self.scans[0].scanner.calibration.delay or 0.0
        shift = 0.0 if self.delay is None else self.delay - delay
        return observation_of(self.scans, self.track, self.time + shift).cloud


class ProvisionalKeyframes:
    """Of one tree. `restored` gives, by frame, those of an earlier run."""

    def __init__(self, tree: KeyframeTree, restored: Mapping[str, SavedScanner]) -> None:
        self._tree = tree
        self._raw: dict[Keyframe, _Raw] = {}
        self._restored = {
            frame: (saved.mounting, [k for k in tree.keyframes if k.slot in saved.provisional])
            for frame, saved in restored.items()
            if saved.provisional
        }
        self._made_by: object = None

    def slots(self) -> dict[str, tuple[int, ...]]:
        """By frame, those whose mounting may yet turn out to be wrong."""
        found = {frame: list(keyframes) for frame, (_, keyframes) in self._restored.items()}
        for keyframe, raw in self._raw.items():
            scanner = raw.scans[0].scanner
            if len(raw.scans) == 1 and not scanner.calibration.confirms(scanner.stated):
                found.setdefault(scanner.frame, []).append(keyframe)
        return {frame: tuple(each.slot for each in found[frame]) for frame in found}

    def add(
        self,
        keyframe: Keyframe,
        scans: Sequence[StampedScan],
        time: float,
        track: OdometryTrack,
        *,
        matched: bool,
    ) -> None:
        """A keyframe has been made from these scans, in the body frame at this time."""
        if len(self._raw) < _MOST:
            delay = (scans[0].scanner.calibration.delay or 0.0) if matched else None
            self._raw[keyframe] = _Raw(scans, time, delay, _about(time, track))

    def update(
        self,
        now: float,
        track: OdometryTrack,
        scanners: Mapping[str, Scanner],
        is_settled: Callable[[str], bool],
    ) -> bool:
        """Bring the clouds up to date with the scanners. True if any has changed."""
        for keyframe, raw in self._raw.items():
            if raw.track.times[-1] < raw.time + _AFTER and now < raw.time + 2 * _AFTER:
                self._raw[keyframe] = raw._replace(track=_about(raw.time, track))
        state = [(s.mounting, s.calibration, is_settled(frame)) for frame, s in scanners.items()]
        if state == self._made_by:
            return False
        self._made_by = state
        changed = bool(self._raw or self._restored)

        for keyframe, raw in list(self._raw.items()):
            used = [stamped.scanner for stamped in raw.scans]
            if not any(scanner.calibration.rejected for scanner in used):
                self._replace(keyframe, raw.cloud())
            if all(is_settled(scanner.frame) for scanner in used):
                del self._raw[keyframe]
        for frame in self._restored.keys() & scanners.keys():
            self._remount(scanners[frame])
        return changed

    def _remount(self, scanner: Scanner) -> None:
        old, keyframes = self._restored[scanner.frame]
        new = scanner.mounting
        if new != old:
            for keyframe in keyframes:
                points, normals = keyframe.cloud
                moved = PointCloud(old.move_points(points, new), old.move_directions(normals, new))
                self._replace(keyframe, moved)
        self._restored[scanner.frame] = new, keyframes
        if scanner.calibration.confirms(scanner.stated):
            del self._restored[scanner.frame]

    def _replace(self, keyframe: Keyframe, cloud: PointCloud) -> None:
        old, new = keyframe.cloud.points, cloud.points
        is_same = len(old) == len(new) and np.allclose(old, new, atol=FINEST_MATCH)
        is_in_tree = self._tree.keyframes[keyframe.slot] is keyframe
        if is_in_tree and len(new) >= MIN_SCENE and not is_same:
            self._tree.replace_cloud(keyframe, cloud)


def _about(time: float, track: OdometryTrack) -> TrackExcerpt:
    return track.excerpt(time - _BEFORE, time + _AFTER)
