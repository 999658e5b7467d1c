import nbformat
from playwright.sync_api import expect

CELL = 'import popwidgets as pw\npw.explore(pw.models.fear_refuge, {"tau": (0, 1)})'


def test_dragging_the_delay_turns_the_spiral_into_a_cycle(page, lab):
    folder, address = lab
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "explore.ipynb")
    page.goto(address("explore.ipynb"))
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'",
        timeout=90_000,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
    verdict = page.locator(".jp-OutputArea [role=status]")
    expect(verdict).to_have_text("stable spiral", timeout=60_000)
    roots = page.locator(".jp-OutputArea img").last
    before = roots.screenshot()

    track = page.locator(".noUi-base").first.bounding_box()
    page.locator(".noUi-handle").first.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + 0.42 * track["width"], track["y"], steps=25)
    page.mouse.up()
    expect(verdict).to_contain_text("limit cycle, period 13.", timeout=30_000)
    assert roots.screenshot() != before
