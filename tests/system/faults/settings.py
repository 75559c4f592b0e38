"""For the processes that these tests start: the product's settings, with the clock set to the test's."""

import os
import time

import time_machine

time_machine.travel(time.time() + float(os.environ["CLOCK_OFFSET"])).start()
time.time()  # The travelling clock starts at its first reading.

from config.settings import *  # noqa: E402, F403
