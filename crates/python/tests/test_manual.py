import re

from conftest import ROOT, command


def test_the_examples_of_the_manual_run():
    assert command("init").returncode == 0
    for page in ["docs/python.md", "README.md"]:
        examples = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)
        assert examples
        exec(compile("\n".join(examples), page, "exec"), {})  # noqa: S102
