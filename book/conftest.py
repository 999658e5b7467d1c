"""After nbval has run a chapter's last cell, drive its widgets in the same kernel."""

import inspect

import pytest


def drive_widgets():
    """Press every preset, and move every slider to both ends.

    A preset must give a result. At the end of a slider the model itself may blow up, but then the
    widget must say so, and recover.
    """
    import gc

    from popwidgets import SimulationError
    from popwidgets.widgets.controls import slider_range
    from popwidgets.widgets.lab import Lab

    problems = []

    def check(widget, where, allowed=()):
        if hasattr(widget, "advance") and not widget.error:
            widget.advance(0.1 * widget._values[widget._speed])
        if widget.error and not isinstance(widget.error, allowed):
            problems.append(f"The widget on {', '.join(widget.sliders)}, {where}: {widget.error!r}")

    for widget in [item for item in gc.get_objects() if issubclass(type(item), Lab)]:
        if not hasattr(widget, "_held"):  # its arguments were refused, as a lesson may show
            continue
        for name, slider in widget.sliders.items():
            first = slider.value
            for end in slider_range(slider):
                slider.value = end
                check(widget, f"at {name} = {end:g}", SimulationError)
            slider.value = first
        for label in widget.presets:
            widget.choose(label)
            check(widget, f"at the preset {label!r}")
    assert not problems, "\n".join(problems)


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_call(item):
    yield
    cells = getattr(getattr(item.parent, "nb", None), "cells", [])
    if cells and item.cell is [cell for cell in cells if cell.cell_type == "code"][-1]:
        code = f"{inspect.getsource(drive_widgets)}\ndrive_widgets()"
        reply = item.parent.kernel.kc.execute_interactive(
            code, timeout=600, output_hook=lambda message: None
        )["content"]
        if reply["status"] != "ok":
            pytest.fail(reply["evalue"], pytrace=False)
