"""`make bench [ARGS=nodes|offline|planning|views|disk|long_life]`: what it costs to run."""

import sys

from benchmarks import disk, long_life, nodes, offline, planning, views
from benchmarks.row import print_table

if __name__ == '__main__':
    parts = {
        'nodes': nodes.rows,
        'offline': offline.rows,
        'planning': planning.rows,
        'views': views.rows,
        'disk': disk.rows,
        'long_life': long_life.rows,
    }
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(f'choose from {", ".join(parts)}')
    sys.exit(print_table(row for name in sys.argv[1:] or parts for row in parts[name]()))
