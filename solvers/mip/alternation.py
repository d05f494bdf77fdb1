"""Refinement under a peak limit, where it alternates with the search of staggerings."""

from dataclasses import replace

from fleetcycle._runtime.clock import Clock
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.refinement import Refinement
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks.search import search_peaks


def refine_staggered(mip: Mip, gap: float, any_plan: bool) -> Outcome:
    problem, clock = mip.problem, mip.clock
    main = Refinement(mip, gap, any_plan, screen_first=True)

    def refine_briefly(part: Clock, known: Outcome) -> Outcome:
        """The main refinement keeps what both searches have found."""
        main.nodes.start_from(known)
        brief = Refinement(replace(mip, clock=part), gap, any_plan, screen_first=True)
        brief.nodes.start_from(main.incumbent.outcome(known.bound, known.bound_by))
        main.nodes.start_from(found := brief.run())
        return found

    # The average limit is a relaxation of the peak one, and its optimum is a plan to level.
    averaged = replace(mip, problem=problem.averaged(), clock=clock.part(clock.remaining / 4))
    main.nodes.start_from(relaxed := Refinement(averaged, gap / 10, any_plan, True).run())
    if not (any_plan or mip.own.cost):  # the search of staggerings knows no cost of the user's
        known = main.incumbent.outcome(relaxed.bound, relaxed.bound_by)
        main.nodes.start_from(search_peaks(problem, clock, gap, known, refine_briefly))
    return main.run()
