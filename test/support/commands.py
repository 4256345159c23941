"""Running `pathint`, and the repository's own files."""

import contextlib
import io
import json
import sys
from pathlib import Path

from pathint_ros.cli.main import main

ROOT = Path(__file__).parents[2]
PATHINT = [
    sys.executable,
    '-c',
    'import sys; from pathint_ros.cli.main import main; sys.exit(main())',
]


def pathint(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return code, out.getvalue(), err.getvalue()


def result_of(*arguments):
    code, out, err = pathint(*arguments, '--json')
    assert code == 0, err
    return json.loads(out)


def refusal_of(*arguments):
    code, out, err = pathint(*arguments)
    assert (code, out, err.count('\n')) == (2, '', 1), err
    return err


def is_png(path):
    return path.read_bytes().startswith(b'\x89PNG')
