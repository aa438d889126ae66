import subprocess
import sys


def test_a_change_to_a_called_function_is_not_hidden_by_the_callers_cache(tmp_path):
    head = "from bikesim.compiled import compiled\n"
    (tmp_path / "caller.py").write_text(
        f"{head}from called import worth\n@compiled\ndef twice():\n    return 2 * worth()\n"
    )
    answers = []
    for worth in (1, 50):
        (tmp_path / "called.py").write_text(f"{head}@compiled\ndef worth():\n    return {worth}\n")
        command = [sys.executable, "-c", "import caller; print(caller.twice())"]
        answers.append(int(subprocess.check_output(command, cwd=tmp_path)))
    assert answers == [2, 100]
