"""Run a command as on a processor without vector instructions: `other_processor.py COMMAND...`."""

import os
import platform
import sys

from numpy._core._multiarray_umath import __cpu_dispatch__

PLAIN = {
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_CPU_FEATURES": "",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "OPENBLAS_NUM_THREADS": "1",
}
if platform.machine() == "x86_64":
    PLAIN["OPENBLAS_CORETYPE"] = "Nehalem"
    # The C library too has several versions of exp, log and pow, which differ in the last bit.
    PLAIN["GLIBC_TUNABLES"] = "glibc.cpu.hwcaps=-AVX,-AVX2,-AVX512F,-FMA,-FMA4"

if __name__ == "__main__":
    os.execvpe(sys.argv[1], sys.argv[1:], os.environ | PLAIN)
