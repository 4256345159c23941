"""`make bench [ARGS=nodes|offline|planning|views]`: each row is a ratio measured side by side."""

import sys

from benchmarks import nodes, offline, planning, views
from benchmarks.row import print_table

if __name__ == '__main__':
    parts = {
        'nodes': nodes.rows,
        'offline': offline.rows,
        'planning': planning.rows,
        'views': views.rows,
    }
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(f'choose from {", ".join(parts)}')
    sys.exit(print_table(row for name in sys.argv[1:] or parts for row in parts[name]()))
