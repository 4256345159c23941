"""Create or refresh a virtual environment: make_venv.py FOLDER [EXTRA ...].

It uses the sourced ROS 2 where there is one, and the pinned wheels where there is none.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WHEEL_MARK = '_ROS_WHEELS_BOOTSTRAP_COMPLETE'


def obstacle(sourced: bool, system: str, machine: str, version: tuple[int, int]) -> str:
    """Say what to install on a platform where nothing can run; empty if all is well."""
    if version < (3, 10):
        return 'Python 3.10 or later is needed: install it and run `make PYTHON=python3.12 ...`.'
    if sourced or (system == 'Linux' and machine == 'x86_64' and version <= (3, 13)):
        return ''
    return (
        'No ROS 2 is sourced, and the ROS 2 wheels need x86-64 Linux with Python 3.10 to 3.13 '
        f'(this is {system} on {machine}, Python {version[0]}.{version[1]}). Install ROS 2 Jazzy '
        '(https://docs.ros.org/en/jazzy/Installation.html), source its setup file and try again.'
    )


def main(folder: Path, extras: list[str]) -> None:
    """Install the package and the extras, unless that has been done for this setup.py."""
    sourced = 'ROS_DISTRO' in os.environ and importlib.util.find_spec('rclpy') is not None
    problem = obstacle(sourced, platform.system(), platform.machine(), sys.version_info[:2])
    if problem:
        sys.exit(problem)
    if not sourced and 'kilted' not in extras:
        extras = [*extras, 'ros']

    ros = os.environ['ROS_DISTRO'] if sourced else 'wheels'
    base = f'{ros}:{sys.version_info[0]}.{sys.version_info[1]}:{ROOT}'
    wanted = {base, hashlib.sha256((ROOT / 'setup.py').read_bytes()).hexdigest(), *extras}
    stamp = folder / 'installed.txt'
    present = set(stamp.read_text().splitlines()) if stamp.exists() else set()
    if wanted <= present:
        return

    print(f'Setting up {folder} (ROS 2: {ros})', flush=True)
    env = {name: value for name, value in os.environ.items() if name != WHEEL_MARK}
    if base not in present:
        options = ['--system-site-packages'] * sourced + ['--clear'] * stamp.exists()
        if subprocess.call([sys.executable, '-m', 'venv', *options, str(folder)], env=env):
            sys.exit('Python cannot make a virtual environment: install python3-venv.')
        (folder / 'COLCON_IGNORE').touch()
    packages = ['-e', f'{ROOT}[{",".join(extras)}]' if extras else str(ROOT)]
    if sourced and importlib.util.find_spec('numpy'):
        # The sourced ROS 2 was compiled against this NumPy.
        packages.append(f'numpy=={importlib.import_module("numpy").__version__}')
    pip = [str(folder / 'bin' / 'python'), '-m', 'pip', 'install', '--no-compile']
    # A distribution's pip may be too old for an editable install beside system packages.
    for arguments in [['--upgrade', 'pip']] * sourced + [packages]:
        done = subprocess.run([*pip, *arguments], env=env, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f'{done.stderr}\npip failed: see its message above, and check the network.')
    stamp.write_text('\n'.join(sorted(wanted)))


if __name__ == '__main__':
    main(Path(sys.argv[1]), sys.argv[2:])
