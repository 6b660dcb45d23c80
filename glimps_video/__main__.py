import os
import sys

if __name__ == "__main__":
    # `python -m` puts the working folder first, where anyone's random.py would stand in for Python's, in workers too.
    if sys.path[0] == os.getcwd() != os.path.dirname(os.path.dirname(os.path.abspath(__file__))):
        del sys.path[0]

    from .cli.app import main

    main()
