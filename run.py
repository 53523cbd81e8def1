"""Run pdi-pcap from a checkout, with nothing installed but Python: python run.py validate trace.pcap"""

import signal
import subprocess
import sys

from tools.environment import prepare

if __name__ == "__main__":
    process = subprocess.Popen([prepare(), "-m", "pcapkit", *sys.argv[1:]])
    # Ctrl-C reaches both processes, and the command decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(process.wait())
