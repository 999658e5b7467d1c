"""The Dormand-Prince 5(4) pair and its control, shared by the single and the batch stepper.

Dormand and Prince, J. Comput. Appl. Math. 6, 19-26 (1980), with the quartic dense output of
Shampine, Math. Comp. 46, 135-150 (1986). The coefficients are scipy's.
"""

import numpy as np
from scipy.integrate import RK45

# Row s combines the earlier slopes into the state of stage s. The last stage is the new state.
STAGES = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])
NODES = np.append(RK45.C, 1.0)
ERROR = RK45.E
DENSE = RK45.P.T

SAFETY, MIN_FACTOR, MAX_FACTOR = 0.85, 0.2, 5.0

# A step below this fraction of t no longer moves t reliably.
MIN_STEP = 1e-15
RESTART = 1e-9  # the step, as a fraction of t, after a population has died out
SMALLEST, LARGEST = 1e-300, 1e300
UNDERFLOW = 1e-280  # a change of sign below this means nothing

# A variable is held to relative accuracy, however small it is, until it changes sign or is lost
# in rounding. After that its error is measured against at least this share of its peak so far.
SIGNED_FLOOR = 1e-3

# A step longer than a delay needs its own result, so it is repeated until it agrees with itself.
MAX_REPEATS = 4
# A rejected step is the guess for its own repetition, unless its error was above this.
USABLE_ERROR = 100.0
