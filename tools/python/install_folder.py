"""Prints where this Python looks for modules under a prefix: install_folder.py PREFIX"""
import os
import site
import sys
import sysconfig

prefix = os.path.abspath(sys.argv[1])
searched = [folder for folder in [*site.getsitepackages(), site.getusersitepackages()]
            if folder.startswith(os.path.join(prefix, "lib"))]
print(searched[0] if searched else sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}))
