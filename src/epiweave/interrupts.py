"""Ctrl-C: holding it back for a step that must not be split, and ending a command that does not answer it."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

STATUS = 130
_SECONDS_TO_ANSWER = 1.3
# In LLVM's language, as Python code cannot run while a call into igraph or SciPy holds the interpreter's lock.
_WATCHER = """
@byte = global i8 0
declare i64 @read(i32, i8*, i64)
declare i32 @usleep(i32)
declare void @_exit(i32)

define i64 @watch(i64 %unused) {{
  br label %wait
wait:
  %count = call i64 @read(i32 {socket}, i8* @byte, i64 1)
  %open = icmp eq i64 %count, 1
  br i1 %open, label %look, label %stay
look:
  %signal = load volatile i8, i8* @byte
  %pressed = icmp eq i8 %signal, {signal}
  br i1 %pressed, label %leave, label %wait
leave:
  call i32 @usleep(i32 {microseconds})
  call void @_exit(i32 {status})
  unreachable
stay:
  ret i64 0
}}
"""

pressed = False
"""Whether a command has had Ctrl-C. Libraries turn a KeyboardInterrupt into other errors, or drop it."""
_sockets: list[socket.socket] = []


def take_over() -> None:
    """For a process that is one command: only the first Ctrl-C raises, so that tidying up is not cut short."""
    # A background job ignores Ctrl-C, and should go on doing so.
    if _is_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        _sockets[:] = socket.socketpair()
        _sockets[1].setblocking(False)
        signal.set_wakeup_fd(_sockets[1].fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGINT, _on_press)


def _on_press(*_: object) -> None:
    global pressed
    if not pressed:
        pressed = True
        raise KeyboardInterrupt


def finish() -> None:
    """After Ctrl-C, leave without waiting for other threads. Otherwise nothing is left to interrupt."""
    if pressed:
        os._exit(STATUS)
    if _sockets:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def start_watching() -> None:
    """Before long work: end the process soon after Ctrl-C, wherever it is. This needs `take_over`."""
    if _sockets and sys.platform == "win32":
        threading.Thread(target=_watch, daemon=True).start()
    elif _sockets:
        _watch_outside_python()


def _watch() -> None:
    # Every signal that Python handles sends its number here, a profiler's or a library's too.
    while number := _sockets[0].recv(1):
        if number[0] == signal.SIGINT:
            time.sleep(_SECONDS_TO_ANSWER)
            os._exit(STATUS)


def _watch_outside_python() -> None:
    """As `_watch`, on a thread that Python does not know of."""
    import ctypes

    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    code = _WATCHER.format(
        socket=_sockets[0].fileno(),
        signal=int(signal.SIGINT),
        microseconds=round(_SECONDS_TO_ANSWER * 1e6),
        status=STATUS,
    )
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(code), machine)
    engine.finalize_object()
    watch = ctypes.c_void_p(engine.get_function_address("watch"))
    engine.detach()  # the code must outlive the interpreter
    # The thread inherits this mask, so the signal never breaks off its reading.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        ctypes.CDLL(None).pthread_create(ctypes.byref(ctypes.c_void_p()), None, watch, None)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def held_back() -> Iterator[None]:
    """Ctrl-C takes effect only once this short step is over."""
    if not _is_main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    presses: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _frame: presses.append(number))
    watcher = signal.set_wakeup_fd(-1)
    try:
        if pressed:
            raise KeyboardInterrupt
        yield
    finally:
        signal.set_wakeup_fd(watcher)
        signal.signal(signal.SIGINT, handler)
        if presses:
            signal.raise_signal(signal.SIGINT)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
