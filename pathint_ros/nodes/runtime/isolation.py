"""Running nodes as child processes that can reach nothing else, and that end with their parent."""

import ctypes
import json
import os
import random
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from typing import IO, Any

_WAYS_OUT = (
    'ROS_STATIC_PEERS',
    'ROS_DISCOVERY_SERVER',
    'ROS_SUPER_CLIENT',
    'ROS2_EASY_MODE',
    'ROS_LOCALHOST_ONLY',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'FASTDDS_ENVIRONMENT_FILE',
    'RMW_FASTRTPS_USE_QOS_FROM_XML',
    'CYCLONEDDS_URI',
)
_PR_SET_PDEATHSIG = 1


def isolate() -> None:
    """Keep this process and its children on this machine, in a domain of their own."""
    env = os.environ
    for name in _WAYS_OUT:
        env.pop(name, None)
    domains = [str(n) for n in range(60, 101) if str(n) != env.get('ROS_DOMAIN_ID')]
    env['ROS_DOMAIN_ID'] = random.SystemRandom().choice(domains)
    env['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    env['SKIP_DEFAULT_XML_FILE'] = '1'
    if env.get('ROS_DISTRO') == 'humble':
        env['ROS_LOCALHOST_ONLY'] = '1'
    if 'zenoh' in env.get('RMW_IMPLEMENTATION', ''):  # its router joins it to other machines
        env['RMW_IMPLEMENTATION'] = 'rmw_fastrtps_cpp'


def ros_arguments(namespace: str, parameters: Mapping[str, Any]) -> list[str]:
    """Arguments that put a node, with the topics that are normally global, in a namespace."""
    arguments = ['--ros-args', '-r', f'__ns:={namespace}']
    for topic in ('clock', 'tf', 'tf_static', 'diagnostics'):
        arguments += ['-r', f'/{topic}:={topic}']
    for name, value in parameters.items():
        arguments += ['-p', f'{name}:={json.dumps(value)}']
    return arguments


def start(module: str, arguments: Iterable[str], log: IO[Any]) -> 'subprocess.Popen[bytes]':
    """Run a module's `main` as a process."""
    code = f'import sys; from {module} import main; sys.exit(main())'
    prctl = getattr(ctypes.CDLL(None), 'prctl', None)
    return subprocess.Popen(
        [sys.executable, '-c', code, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=subprocess.STDOUT,
        preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)),
    )


def stop(processes: 'Iterable[subprocess.Popen[bytes]]') -> None:
    """End processes, by force if they take too long."""
    processes = list(processes)
    for process in processes:
        process.terminate()
    for process in processes:
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
