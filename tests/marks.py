"""Of a long statistical test, the default run takes a case or two, and `.ci/run` all."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


FORMS = ["lobed", slow("ring"), slow("rectangle")]
