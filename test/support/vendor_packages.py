"""Stand-ins for the vendors' message packages, which pip does not have.

Each has only the fields that the tests fill in, and is built by ROS's own generators, so its
messages cross real DDS. A real package that is installed is used instead.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

FIELDS = {
    'irobot_create_msgs': {
        'HazardDetection': 'uint8 type',
        'HazardDetectionVector': 'HazardDetection[] detections',
        'DockStatus': 'bool is_docked',
    },
    'kobuki_ros_interfaces': {
        'BumperEvent': 'uint8 bumper, uint8 state',
        'CliffEvent': 'uint8 sensor, uint8 state',
        'SensorState': 'uint8 bumper, uint8 wheel_drop, uint8 cliff, uint8 charger',
    },
    'turtlebot3_msgs': {'SensorState': 'uint8 bumper, float32 cliff'},
}
_PREFIX = Path(sys.prefix)
_DISPATCH = 'rosidl_typesupport_c'
_SUPPORTS = ['rosidl_typesupport_fastrtps_c', 'rosidl_typesupport_introspection_c']


def skip_without(package):
    can_build = shutil.which('g++') and (_PREFIX / 'include' / _SUPPORTS[0]).is_dir()
    if package and not (can_build or importlib.util.find_spec(package)):
        pytest.skip(f'{package} is not installed, and a stand-in needs g++ and the ROS wheels')


def messages_of(package, folder):
    """Its `msg` module. A stand-in is built in `folder`, and the nodes then find it too."""
    if not importlib.util.find_spec(package):
        for name, fields in FIELDS[package].items():
            (folder / 'msg').mkdir(exist_ok=True)
            (folder / 'msg' / f'{name}.msg').write_text(fields.replace(', ', '\n'))
        environment = os.environ | {'AMENT_PREFIX_PATH': sys.prefix}
        subprocess.run(
            [sys.executable, __file__, package, folder],
            env=environment,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        sys.path.append(str(folder))
    return importlib.import_module(f'{package}.msg')


def _generate(package, folder):
    """Not by the `rosidl` command, which finds each of its plug-ins twice among the wheels."""
    from rosidl_adapter.msg import convert_msg_to_idl
    from rosidl_generator_c.cli import GenerateC
    from rosidl_generator_py.cli import GeneratePython
    from rosidl_generator_type_description.cli import HashTypeDescription
    from rosidl_typesupport_c.cli import GenerateCTypesupport
    from rosidl_typesupport_fastrtps_c.cli import GenerateFastRTPSCTypesupport
    from rosidl_typesupport_introspection_c.cli import GenerateIntrospectionCTypesupport

    files = []
    for file in sorted(folder.glob('msg/*.msg')):
        convert_msg_to_idl(folder, package, file.relative_to(folder), folder / 'msg')
        files.append(f'{folder}:msg/{file.stem}.idl')
    known = [_PREFIX / 'share' / name for name in ('std_msgs', 'builtin_interfaces')]
    job = package, files, known, folder / package
    GenerateC('c').generate(*job, HashTypeDescription('hash').generate_type_hashes(*job))
    GenerateFastRTPSCTypesupport('fastrtps_c').generate(*job)
    GenerateIntrospectionCTypesupport('introspection_c').generate(*job)
    GenerateCTypesupport('c', typesupport_implementations=_SUPPORTS).generate(*job)
    GeneratePython('py', typesupport_implementations=[_DISPATCH]).generate(*job)


def _compile(package, folder):
    """All goes into the first library. ROS opens the others by name, and they lead to that."""
    out = folder / package
    includes = [folder, np.get_include(), sysconfig.get_path('include'), _PREFIX / 'include']
    includes += (_PREFIX / 'include').iterdir()
    libraries = ['stdc++', 'fastcdr', 'rcutils', 'rosidl_runtime_c', _DISPATCH, *_SUPPORTS]
    link = ['gcc', '-shared', '-fPIC', '-w', '-Wl,--no-as-needed', f'-Wl,-rpath,{out}']
    link += [f'-L{out}', f'-L{_PREFIX / "lib"}', *(f'-I{each}' for each in includes)]
    inputs = [*out.rglob('*.c*'), *(f'-l{each}' for each in libraries), f'-l{_SUPPORTS[0]}pp']
    made = []
    for name in (f'{package}__{support}' for support in _SUPPORTS):
        file = f'lib{name}.so'
        subprocess.run(
            [*link, f'-Wl,-soname,{file}', '-o', out / file, *(made or inputs)], check=True
        )
        made.append(f'-l{name}')
    subprocess.run([*link, '-o', out / f'{package}_s__{_DISPATCH}.so', *made], check=True)


if __name__ == '__main__':
    _generate(sys.argv[1], Path(sys.argv[2]))
    _compile(sys.argv[1], Path(sys.argv[2]))
