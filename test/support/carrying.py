"""A robot with views of the demo's flat, and ways to carry it."""

from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box
from support.trials import trial

ROBOT = {'route': 'retrace', 'max_speed': 0.6, 'arrival_radius': 0.05}
SCANNER = {'scanner': True, 'scanner_rate': 5, 'scanner_beams': 240}
WAY = [1 + 0j, *flat.WAY_OUT]
ELSEWHERE = [*box(1 + 1j, 9 + 5j), *box(3 + 2j, 1 + 1j, 0.5), *box(-2 - 0.5j, 0.6 + 0.9j)]


def robot(walls=flat.WALLS, way=WAY, scanner=SCANNER, detector=0.0, **parameters):
    return trial(
        rate=10,
        sensors={'noise': 1},
        world={'walls': walls, **scanner},
        route={'waypoints': [[p.real, p.imag] for p in way], 'speed': 0.6},
        detector={'radius': detector},
        parameters=ROBOT | parameters,
    )


def save_after_a_trip(made, folder):
    made.drive_out()
    made.localizer.remember('far end')
    made.wait(1.0)
    made.save(folder / 'state.json')
    return folder / 'state.json', pose_of(made)


def pose_of(made):
    truth = made.robot.truth
    return Pose(truth.position.real, truth.position.imag, truth.heading)


def restarted(state_file, pose, seconds=2.5, **options):
    made = robot(**options)
    made.restart(state_file, pose)
    made.wait(seconds)
    return made


def carry(made, pose):
    made.robot.truth.position, made.robot.truth.heading = pose.position, pose.yaw


def drive(made, *points):
    driver, truth = Driver(points, 0.5), made.robot.truth
    while command := driver.command(truth.position, truth.heading):
        made.step(command)
    made.wait(2.0)


def knows_where_it_is(made):
    estimate, truth = made.estimate, made.robot.truth
    off = abs(complex(estimate.x, estimate.y) - truth.position)
    return not estimate.lost and off < 0.15 and abs(wrap(estimate.heading - truth.heading)) < 0.05


def goes_to(made, name, seconds=120):
    made.navigator.go_to_place(made.robot.truth.time, name)
    deadline = made.robot.truth.time + seconds
    while made.navigator.mission and made.robot.truth.time < deadline:
        made.step()
    return made.navigator.state
