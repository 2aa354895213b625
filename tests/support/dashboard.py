"""Finds the parts of the dashboard in a page."""

MARKUP = '<img src=x onerror="alert(1)">'


def leaders(page):
    return page.locator(".ranking .name")


def figure(page, name):
    return page.locator(".figures div", has_text=name).locator("dd")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def circles(page):
    """The nodes in the picture. The text of each starts with its id and a colon."""
    return page.locator(".picture circle")


def wait_for_line(page, panel, label, values):
    """Wait until a chart has a line that goes through these values, without the repeats."""
    page.locator(f"{panel} canvas").evaluate(
        """async (canvas, [label, wanted]) => {
            let found;
            for (const end = Date.now() + 40000; Date.now() < end; await new Promise(requestAnimationFrame)) {
                const line = Chart.getChart(canvas)?.data.datasets.find((each) => each.label === label);
                found = line?.data.map(({ y }) => y).filter((y, i, all) => !i || y !== all[i - 1]);
                if (JSON.stringify(found) === JSON.stringify(wanted)) return;
            }
            throw new Error(`The line is ${found}.`);
        }""",  # noqa: E501
        [label, values],
    )
