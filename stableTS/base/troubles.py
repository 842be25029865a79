"""What a user must know of a fit: its ties, its tail, its roots, and whether the search ended well."""

from statsmodels.tools.sm_exceptions import ConvergenceWarning

from stableTS._checks import EstimationWarning, warn
from stableTS._notes import DEGENERACY, OF_INTEREST, Note
from stableTS._typing import Array
from stableTS.base.family import Family
from stableTS.distributions.noise.law import MANY_TIES
from stableTS.estimators.likelihood import LEAST_TAIL_INDEX, Likelihood
from stableTS.estimators.parameters import Polynomial
from stableTS.estimators.search import Maximum
from stableTS.reporting.wording import worded, worded_together

_FEW_TERMS = 4  # for each parameter
_LONGEST_MEAN_LAG = 2  # in lengths of the sample
_CLEAR_OF_FLOOR = 2.5  # a tail index so many times its floor is a sound maximum, ties or not


def troubles_of(family: Family, likelihood: Likelihood, found: Maximum, params: Array, free: Array) -> list[Note]:
    """The notes on a maximum, whose `free` parameters the user did not fix."""
    troubles = [
        *family.troubles(params),
        *likelihood.caveats(found.theta),
        *_of_ties(family, likelihood, found),
        *_of_tail(family, likelihood, found),
        *_of_roots(likelihood, found, free),
    ]
    if (likelihood.space.roles[free] == "shape").any() and likelihood.nobs < _FEW_TERMS * free.sum():
        troubles.append(Note("few_data", nobs=likelihood.nobs, count=int(free.sum())))
    return troubles


def _of_tail(family: Family, likelihood: Likelihood, found: Maximum) -> list[Note]:
    if ((likelihood.space.roles == "scale") & (found.theta < 1e-9)).any():
        return [Note("scale_collapsed")]
    if not found.degenerate or (floor := likelihood.tail_floor) is None:
        return []
    if floor.least > LEAST_TAIL_INDEX and family.ties.share * likelihood.nobs <= len(likelihood.space):
        return [Note("too_few_terms", nobs=likelihood.nobs)]
    name, onto_ties = likelihood.space.names[floor.place], floor.least > LEAST_TAIL_INDEX
    return [Note("tail_collapsed", name=name, index=floor.least, onto_ties=onto_ties)]


def _of_ties(family: Family, likelihood: Likelihood, found: Maximum) -> list[Note]:
    ties, floor = family.ties, likelihood.tail_floor
    if ties.share * len(family.data.sample) < 5 or ties.share < (MANY_TIES / 2 if found.degenerate else MANY_TIES):
        return []
    if floor is not None and ties.code not in ("ties", "ties_after_differencing"):  # rounding alone makes such ties
        return [ties.note] if min(found.theta[floor.place], 2) < _CLEAR_OF_FLOOR * floor.least else []
    if family.can_collapse and ties.code != "steps":
        return [ties.note]
    if ties.share > 0.5:
        return [
            Note("intermittent", **ties.note.values) if ties.code == "ties" else Note("rare_steps", share=ties.share)
        ]
    return []


def _of_roots(likelihood: Likelihood, found: Maximum, free: Array) -> list[Note]:
    """An AR root is as good as 1 if its mean lag is so long that the constant may lie far outside the data."""
    notes, space = [], likelihood.space
    has_ar, has_level = any(name.startswith("ar.") for name in space.names), (space.roles == "level").any()
    for block, part in space.slices():
        if not (isinstance(block, Polynomial) and block.names[0].startswith(("ar.", "ma.")) and free[part].any()):
            continue
        is_long = has_level and block.mean_lag(found.theta[part]) > _LONGEST_MEAN_LAG * likelihood.nobs
        if block.sign == 1 and (is_long or found.on_bound[part].any()):
            notes.append(Note("unit_root", names=list(block.names)))
        elif found.on_bound[part].any():
            notes.append(Note("cancelling_root" if has_ar else "ma_unit_root", names=list(block.names)))
    return notes


def unconverged(found: Maximum, troubles: list[Note]) -> Note:
    """Why the search did not converge. More steps are no remedy where a trouble is the cause."""
    if found.converged:  # then the method's own loop failed, which maxiter does not reach
        return Note("method_not_converged")
    is_explained = any(note.code in (*DEGENERACY, "unit_root", "ma_unit_root", "cancelling_root") for note in troubles)
    return Note("no_maximum" if is_explained else "not_converged")


def warn_of(troubles: list[Note], failure: Note | None) -> None:
    """Warn of what calls for action. Invalid standard errors need no warning beside the trouble that causes them."""
    serious = [note for note in troubles if note.code not in OF_INTEREST]
    if degenerate := [note for note in serious if note.code in DEGENERACY]:
        warn(worded_together(degenerate), EstimationWarning)
    for note in serious:
        if note not in degenerate and (note.code != "singular" or len(serious) == 1):
            warn(worded(note), EstimationWarning)
    if failure is not None:
        warn(worded(failure), ConvergenceWarning)
