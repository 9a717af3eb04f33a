"""A script that starts a command from a small process, and reports what the command used.

A child's peak memory starts from its parent's, so one that rankbox started itself would never
seem smaller than rankbox. The arguments are a file descriptor for the report, `adopt` or `leave`
for the command's daemons, and the command.
"""

import os
import signal
import sys
import time

_PR_SET_CHILD_SUBREAPER = 36
"""From linux/prctl.h."""


def main(report: int, adopts: bool, arguments: list[str]) -> None:
    """Writes an empty line at the start, and then one with an error's number or the usage.

    If it `adopts`, it stays for as long as any descendant does, and then writes a third line: the
    status of the last one that failed, or 0.
    """
    os.set_inheritable(report, False)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    if adopts and sys.platform == "linux":
        import ctypes

        # A process whose parent ends then becomes ours, and not init's.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    # Signals to the process group are meant for the command.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    os.get_exec_path()  # Its first call imports a module, which is not the command's time.
    os.write(report, b"\n")
    started = time.perf_counter()
    if not (child := os.fork()):
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        try:
            os.execvp(arguments[0], arguments)
        except OSError as error:
            os.write(report, f"{error.errno}\n".encode())
        finally:
            os._exit(1)
    os.closerange(1, 3)  # So that the output ends when the command's does.
    failure = 0
    while True:
        try:
            pid, status, usage = os.wait4(-1, 0)
        except ChildProcessError:
            _tell(report, failure)
            os._exit(0)
        status = os.waitstatus_to_exitcode(status)
        failure = status or failure
        if pid == child:
            wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
            memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            _tell(report, status, wall, cpu, memory)


def _tell(report: int, *numbers: float) -> None:
    try:
        os.write(report, f"{' '.join(map(str, numbers))}\n".encode())
    except BrokenPipeError:  # rankbox was killed. Its guard finds the daemons through us.
        return


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "adopt", sys.argv[3:])
