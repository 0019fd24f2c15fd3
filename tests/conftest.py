"""Shows the values in a failed assertion of the helper modules too."""

import pytest

pytest.register_assert_rewrite("program", "small_run", "results", "accuracy", "web_server")
