"""Installs the Python module with pip, and runs a script that can find only an installed one."""
import os
import subprocess
import sys


def environment(**added):
    return {**{name: value for name, value in os.environ.items()
               if name not in ("CATSPAW_LIBRARY", "LD_LIBRARY_PATH", "PYTHONPATH")}, **added}


def pip_install(folder, source, *options, **variables):
    """Into `folder`, with no network. Gives pip's result."""
    return subprocess.run([sys.executable, "-m", "pip", "install", "--no-index", "--no-deps",
                           "--no-cache-dir", "--target", folder, *options, source], text=True,
                          env=environment(**variables), stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)


def run_with(modules, folder, *words):
    return subprocess.check_output([sys.executable, "-B", *words], cwd=folder, text=True,
                                   env=environment(PYTHONPATH=str(modules)))
