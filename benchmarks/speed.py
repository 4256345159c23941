"""`make bench [ARGS=nodes|offline|planning|views|long_life]`: ratios, measured side by side."""

import sys

from benchmarks import long_life, nodes, offline, planning, views
from benchmarks.row import print_table

if __name__ == '__main__':
    parts = {
        'nodes': nodes.rows,
        'offline': offline.rows,
        'planning': planning.rows,
        'views': views.rows,
        'long_life': long_life.rows,
    }
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(f'choose from {", ".join(parts)}')
    sys.exit(print_table(row for name in sys.argv[1:] or parts for row in parts[name]()))
