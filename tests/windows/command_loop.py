"""Runs in Windows' Python: one command for each line of JSON, since each new process spends seconds on imports."""

import json
import sys

from myoloop.host._cli import main

for line in sys.stdin:
    print(f"\0{main(json.loads(line))}", flush=True)
