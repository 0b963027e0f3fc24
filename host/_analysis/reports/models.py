"""What a model alone can tell: its settings, and how far apart its classes lie."""

from collections.abc import Mapping

import numpy as np

from myoloop._model import Model, blueprint_of
from myoloop.host._analysis.reports import plots
from myoloop.host._analysis.reports.section import Section
from myoloop.host._learning import TOO_CLOSE_SD, DecisionSpace, closeness_advice, joint_ranges, made_up_pairs, too_close


def space_of(model: Model, like: DecisionSpace | None = None) -> DecisionSpace | None:
    return DecisionSpace.of(model, like) if blueprint_of(model).is_lda and len(model.classes) > 1 else None


def nearest_gap(space: DecisionSpace | None) -> float | None:
    return float(space.gaps[np.triu_indices(len(space.classes), 1)].min()) if space else None


def show_space(
    section: Section,
    space: DecisionSpace,
    caption: str,
    clouds: Mapping[str, plots.Doubles] | None = None,
    before: DecisionSpace | None = None,
) -> None:
    scale = (
        f"Discs reach 2 standard deviations (SD) from each mean. These axes hold {space.shown:.0%} of the separation."
    )
    section.plot("Decision space", f"{caption} {scale}", plots.decision_space(space, clouds or {}, before))


def show_gaps(section: Section, space: DecisionSpace) -> None:
    gaps = np.where(np.eye(len(space.classes), dtype=bool), np.nan, space.gaps)
    caption = f"Standard deviations between classes. Darker is closer, and under {TOO_CLOSE_SD:g} is too close."
    section.matrix("Separability", caption, "gap", (space.classes,) * 2, gaps, 1.4 - gaps / (3 * TOO_CLOSE_SD), ".1f")


def warn_of_close(section: Section, model: Model) -> None:
    for pair in too_close(model)[:10]:
        section.warn(closeness_advice(pair, model.rest))


def model_section(name: str, model: Model) -> Section:
    explained = "This is what its file holds. Its accuracy can be measured only on recordings."
    section, space = Section("Model", name, "the model alone", explained, name), space_of(model)
    positions = blueprint_of(model).positions
    section.facts(
        {
            "Model id": model.model_id,
            "Regressor" if model.joints else "Classifier": model.classifier,
            "Signal": f"{model.channels} channels{' in a ring' * model.ring} at {model.rate:g} Hz",
            "Window, step": ", ".join(
                f"{1000 * samples / model.rate:.4g} ms" for samples in (model.window_samples, model.step_samples)
            ),
            "Features": ", ".join(model.features),
            "Filters": ", ".join(model.filters) or "none",
        }
        | ({} if positions else {"Movements": ", ".join(model.classes), "Rest": model.rest})
    )
    sizes = {"joints": len(model.joints)} if model.joints else {"classes": len(model.classes)}
    sizes |= {"file_bytes": len(model.to_bytes()), "arena_bytes": model.arena_bytes}
    section.figures(({"nearest_gap": nearest_gap(space)} if space else {}) | sizes)
    if space:
        show_space(section, space, "Where the model expects each movement.")
        show_gaps(section, space)
        warn_of_close(section, model)
    elif model.joints:
        _show_joints(section, model)
    else:
        section.note("This model keeps no class statistics. Add recordings to see how far apart its movements lie.")
    windows = ((each.name, {"windows": round(each.windows)}) for each in blueprint_of(model).movements if each.windows)
    if not positions:
        section.table("Classes", "How many windows the model counts for each.", "Class", windows, "class_")
    return section


def _show_joints(section: Section, model: Model) -> None:
    caption = "Velocities, from the second movement of a name to its first. Rest is 0, and a calibrated hold is 1."
    if blueprint_of(model).positions:
        caption = "Positions, in the targets' units. Each stays within the range that it had in training."
    ranges = zip(model.joints, joint_ranges(model), strict=True)
    section.table(
        "Joints", caption, "Joint", ((name, {"from": low, "to": high}) for name, (low, high) in ranges), "joint_"
    )
    if pairs := made_up_pairs(model):
        section.note(
            f"Its {len(pairs)} pairs, such as {pairs[0]}, were made up from single movements. Real ones do much better."
        )
