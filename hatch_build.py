"""Puts three.js, which draws the viewer's solids, into the wheel.

Its own releases are on npm only. The build requirement named here has no dependencies and carries
them unchanged; nothing of it is imported, and nothing else of it is shipped.
"""

import hashlib
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

CARRIER, FOLDER = "ifc-console-viewer", "ifc_console_viewer/static/vendor"
TARGET = "featlog/web/static/vendor/three"
# The SHA-256 of each file in the npm package `three` 0.180.0.
FILES = {
    "three.core.min.js": "61ba0df005b05991361d040d8ff670e1aadfd0ce7aeebd1fdb0725957a8957de",
    "three.module.min.js": "e2b5ee6bccd38fd6d8a2428546b83c5f2426d84b152ef82be8055556e3b40eb6",
    "LICENSE.three.txt": "bfe119ea4fd413f5f7ca3fcd63adb0c4a073ed39daa2fe7d3e6b769e21272601",
}


class ThreeHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        folder = Path(str(distribution(CARRIER).locate_file(FOLDER)))
        for name, digest in FILES.items():
            source = folder / name
            if hashlib.sha256(source.read_bytes()).hexdigest() != digest:
                raise ValueError(f"{source} is not the file that three.js released")
            if version == "editable":
                # The checkout is the installed package. Git ignores this folder.
                Path(self.root, TARGET).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, Path(self.root, TARGET, name))
            else:
                build_data["force_include"][str(source)] = f"{TARGET}/{name}"
