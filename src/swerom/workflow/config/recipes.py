"""From an experiment's keys to the recipe of one of its models, and from that to a job's param."""

from dataclasses import replace

from swerom.catalogue import COEFFICIENTS, FORMS, INTRUSIVE, MANIFOLDS, REGULARISERS, SWEPT_FORMS
from swerom.forms import form_class
from swerom.recipe import Recipe
from swerom.workflow.arguments import Code
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.wildcards import Wildcards, value_in

CODE = ("forms", "own_solver", "manifold")  # the fields of a recipe that JSON cannot hold


def is_papers(experiment: Experiment, method: str) -> bool:
    """Whether its recipe `follows_paper`. The config's keys tell, so no form need be loaded."""
    return method == "pod" or method in REGULARISERS or method in experiment.regularisers


def recipe_of(experiment: Experiment, model: Wildcards) -> Recipe:
    """Its weights and periods come with the basis, and its bound when it is run."""
    method = model.method
    value = value_in(model.value)
    recipe = replace(
        recipe_of_method(experiment, method),
        rank=int(model.rank) or None,
        value=None if isinstance(value, str) else value,
        derivatives=model.derivatives,
        stride=int(model.stride),
    )
    if method in REGULARISERS:
        return replace(recipe, regulariser=method)
    if own := experiment.regularisers.get(method):
        return replace(recipe, regulariser=method, is_relative=own.relative)
    return recipe


def recipe_of_method(experiment: Experiment, method: str) -> Recipe:
    """What holds at every rank and value."""
    recipe = Recipe()
    if method in SWEPT_FORMS:
        takes_terms = experiment.terms and form_class(method).takes_terms
        recipe = Recipe(forms=(method,), terms=experiment.terms if takes_terms else None)
    elif method in experiment.forms:
        recipe = Recipe(forms=(experiment.forms[method].kind,))
    elif method == "pod":
        recipe = Recipe(forms=(INTRUSIVE,))
    recipe = replace(recipe, ranges=experiment.ranges, is_steady=experiment.is_steady)
    if files := experiment.reading:
        return replace(recipe, coefficients=files.coefficients, degree=files.degree)
    return replace(
        recipe,
        coefficients="flow over a bottom" if experiment.bottom else "flow",
        is_standardised=False,
        shares_basis=is_papers(experiment, method),
    )


def as_param(recipe: Recipe, experiment: Experiment, model: Wildcards) -> dict[str, object]:
    """With all the code that the job finds by name, which its key must follow."""
    method = model.method
    form = str(recipe.forms[0])
    own_form = None
    if method in experiment.forms:
        own_form = {"title": method, "tries_values": model.value == "auto"}
    regulariser = experiment.regularisers.get(method)
    code = [] if regulariser else [REGULARISERS[recipe.regulariser].function]
    if recipe.coefficients in COEFFICIENTS:
        code.append(COEFFICIENTS[str(recipe.coefficients)])
    return {
        "form": Code.named(FORMS.get(form, form)),
        "own_form": own_form,
        "own_solver": regulariser and Code.named(regulariser.function),
        "manifold": manifold_code(experiment, getattr(model, "space", "linear")),
        "code": list(map(Code.named, code)),
        "fields": {n: v for n, v in vars(recipe).items() if n not in CODE},
    }


def manifold_code(experiment: Experiment, space: str) -> Code | None:
    if space == "linear":
        return None
    return Code.named(MANIFOLDS.get(space, experiment.manifold))


def space_for(experiment: Experiment, method: str) -> str:
    """Intrusive POD projects the equations on the leading modes, and so stays linear."""
    return experiment.space if method != "pod" and has_basis(method) else "linear"


def has_basis(method: str) -> bool:
    return method not in SWEPT_FORMS or form_class(method).has_basis


def uses_rates(method: str) -> bool:
    return form_class(method).uses_rates if method in SWEPT_FORMS else method != "pod"
