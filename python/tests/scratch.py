"""What the tests share. They need flowrun on the path."""

import os
import subprocess
import sys
import tempfile
import textwrap
import time
import unittest
from pathlib import Path

PATIENCE_S = 60


def chain(source="", **block):
    """Returns a flow in which a block, "it", reads a recording."""
    keys = "".join(f", {key} = {value!r}" for key, value in block.items())
    return textwrap.dedent(f"""\
        version = 1
        connections = ["source -> it"]
        [blocks]
        source = {{ {source or 'type = "file.source", path = "unset", sample_rate = 1e6'} }}
        it = {{ {keys[2:]} }}
    """)


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(0.02)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def descendants(pid):
    found = []
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        try:
            listed = children.read_text().split()
        except OSError:  # its thread has ended
            continue
        for child in map(int, listed):
            found += [child, *descendants(child)]
    return found


class Scratch(unittest.TestCase):
    """Runs each test in an empty folder."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def write(self, name, text):
        Path(name).write_text(textwrap.dedent(text))
        return name

    def plugin(self, text):
        """Writes the plugin acme, which serves the classes of text."""
        head = f"#!{sys.executable}\nimport numpy as np\nimport flowrun\n"
        tail = "\nflowrun.serve('acme', *flowrun.Block.__subclasses__())\n"
        path = Path("flowrun-plugin-acme")
        path.write_text(head + textwrap.dedent(text) + tail)
        path.chmod(0o755)
        return ["--plugin-path=."]

    def start(self, *command, **options):
        process = subprocess.Popen(command, text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process
