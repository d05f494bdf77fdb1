"""Under a peak limit: the average limit first, then the search of staggerings, then the MIP."""

from dataclasses import replace

from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.refinement import Refinement
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks.search import search_peaks


def refine_staggered(mip: Mip, gap: float, any_plan: bool) -> Outcome:
    problem, clock = mip.problem, mip.clock
    joint = Refinement(mip, gap, any_plan, screen_first=True)

    # The average limit is a relaxation of the peak one, and its optimum is a plan to level.
    averaged = replace(mip, problem=problem.averaged(), clock=clock.part(clock.remaining / 4))
    relaxed = Refinement(averaged, gap / 10, any_plan, screen_first=True).run()
    joint.nodes.start_from(relaxed)

    if not (any_plan or mip.own.cost):  # the search of staggerings knows no cost of the user's
        known = joint.incumbent.outcome(relaxed.bound, relaxed.bound_by)
        # It must leave time for the MIP, which alone sees users' rows.
        part = clock.part(0.75 * clock.remaining)
        part.progress = clock.progress
        joint.nodes.start_from(search_peaks(problem, part, gap, known))
    return joint.run()
