"""The `bitcsp` command.

It loads the native module without its package. NumPy would otherwise add its start-up time, its threads and its memory
to whatever the command measures.
"""

import importlib.machinery
import importlib.util
import signal
import sys


def main() -> int:
    """Runs the command line on this process's arguments, and returns the exit code."""
    package = importlib.util.find_spec("bitcsp")
    spec = package and importlib.machinery.PathFinder.find_spec("_native", package.submodule_search_locations)
    if spec is None or spec.loader is None:
        sys.exit("error: bitcsp's native module is missing; install the package again")
    native = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(native)
    # The command takes only those signals that nothing else handles.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    code: int = native.run_command(["bitcsp", *sys.argv[1:]])
    return code
