"""Why there is no plan, in a supervisor's words."""

from retakt.solver.request import Answer

_MOST_SAID = 4


def explain(answer: Answer) -> str:
    """Why there is no plan, in a sentence or two."""
    said = "; ".join(reason.message for reason in answer.reasons[:_MOST_SAID])
    if len(answer.reasons) > _MOST_SAID:
        said += f"; and {len(answer.reasons) - _MOST_SAID} more"
    if answer.optimal:
        return f"No plan exists: {answer.cause or said or 'the rules cannot all hold at once'}."
    nearest = f" In the nearest one, {said}." if said else ""
    return f"No plan was found in time that obeys every rule, but one may exist.{nearest}"
