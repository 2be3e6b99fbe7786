"""`python -m ins_error_node` is `ins-error`."""

import sys

from ins_error_node.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
