"""What is used of transforms3d, whose older releases fail beside a newer NumPy."""

import sys

try:
    from transforms3d.axangles import axangle2mat
    from transforms3d.euler import euler2mat, euler2quat
    from transforms3d.quaternions import quat2mat
except AttributeError as error:  # on import, so before any `main` could catch it
    cause = str(error).splitlines()[0].rstrip('.')
    remedy = 'run `pip install -U "transforms3d>=0.4.2"`'
    print(f'error: transforms3d is too old for this NumPy ({cause}): {remedy}', file=sys.stderr)
    raise SystemExit(2) from None

__all__ = ['axangle2mat', 'euler2mat', 'euler2quat', 'quat2mat']
