"""How finely a curved face is divided into flat triangles.

A facet that turns by θ on a radius r lies r θ² / 8 from the true surface.
"""

import math

TURN = math.radians(2)  # from one facet to the next
COARSEST_TURN = math.radians(5)
SMOOTHED_TURN = math.radians(3.1)  # the most that is left on the curved faces of an STL file
FINEST_TURN = math.radians(0.1)  # beside a neck
SAG = 1e-3  # of the mean wall thickness, 2 volume / area, and of a swept part's necks
TRIANGLES = 400_000  # facets grow, as far as COARSEST_TURN, to stay near this many
